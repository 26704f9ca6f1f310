<?xml version="1.0" encoding="UTF-8"?>
<!-- An SROS 2 policy for a team whose robots may have any names. docs/network.md shows its use. -->
<policy version="0.2.0">
  <enclaves>
    <enclave path="/coverage/robot">
      <!-- A robot's controller and its watchdog, and the localization that its launch starts. -->
      <profiles>
        <profile ns="/" node="coverage_controller">
          <topics publish="ALLOW" subscribe="ALLOW">
            <topic>/coverage/state/*</topic>
            <topic>/coverage/held_density/*</topic>
            <topic>/coverage/lobby</topic>
            <topic>/coverage/area/*</topic>
            <topic>/coverage/operator</topic>
            <topic>/diagnostics</topic>
            <topic>/*/coverage/heartbeat</topic>
            <topic>/*/coverage/watchdog</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>/*/cmd_vel*</topic>
            <topic>/*/goal_pose</topic>
            <topic>/*/coverage/dock</topic>
            <topic>/*/coverage/pose</topic>
            <topic>/*/coverage/cell</topic>
            <topic>/*/coverage/goal</topic>
            <topic>/*/coverage/estimate</topic>
            <topic>/coverage/markers</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/*/odom</topic>
            <topic>/*/pose</topic>
            <topic>/*/scan</topic>
            <topic>/*/amcl_pose</topic>
            <topic>/*/initialpose</topic>
            <topic>/*/battery_state</topic>
            <topic>/*/coverage/reading</topic>
            <topic>/*/coverage/patch</topic>
            <topic>/*tf</topic>
            <topic>/*tf_static</topic>
            <topic>/coverage/density</topic>
            <topic>/coverage/clicked_point</topic>
            <topic>/clicked_point</topic>
            <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>/*/coverage/stop</service>
            <service>/*/coverage/start</service>
            <service>/*coverage_*/*_parameter*</service>
          </services>
          <services request="ALLOW">
            <service>/*/request_nomotion_update</service>
          </services>
        </profile>
        <!-- AMCL, the map server, their lifecycle manager and the lidar's static transforms. -->
        <profile ns="/" node="amcl">
          <topics publish="ALLOW" subscribe="ALLOW">
            <topic>/*/map</topic>
            <topic>/*/bond</topic>
            <topic>/*tf</topic>
            <topic>/*tf_static</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>/*/amcl_pose</topic>
            <topic>/*/particle_cloud</topic>
            <topic>/*/transition_event</topic>
          </topics>
          <services request="ALLOW" reply="ALLOW">
            <service>/*/amcl/*</service>
            <service>/*/map_server/*</service>
            <service>/*/lifecycle_manager/*</service>
          </services>
          <services reply="ALLOW">
            <service>/*/request_nomotion_update</service>
            <service>/*/reinitialize_global_localization</service>
            <service>/*/set_initial_pose</service>
            <service>/*/*_parameter*</service>
            <service>/*/get_type_description</service>
          </services>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/coverage/operator">
      <!-- The laptop: the operator's commands, the room's node, RViz and the ros2 command. -->
      <profiles>
        <profile ns="/" node="coverage_operator">
          <topics subscribe="ALLOW">
            <topic>/*</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>/coverage/operator</topic>
            <topic>/coverage/density</topic>
            <topic>/coverage/room</topic>
            <topic>/coverage/scans</topic>
            <topic>/coverage/clicked_point</topic>
            <topic>/clicked_point</topic>
            <topic>/*initialpose</topic>
            <topic>/map</topic>
            <topic>/tf_static</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <services request="ALLOW">
            <service>/*/coverage/stop</service>
            <service>/*/coverage/start</service>
            <service>/*/e_stop</service>
          </services>
          <services request="ALLOW" reply="ALLOW">
            <service>/rviz*/reset_time</service>
            <service>/rviz*/get_resource</service>
            <service>/*/*_parameter*</service>
            <service>/*/get_type_description</service>
          </services>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/coverage/simulator">
      <!-- The built-in simulator. Real drivers need enclaves of their own. -->
      <profiles>
        <profile ns="/" node="coverage_simulator">
          <topics publish="ALLOW">
            <topic>/*/odom</topic>
            <topic>/*/pose</topic>
            <topic>/*/scan</topic>
            <topic>/*/initialpose</topic>
            <topic>/*/coverage/reading</topic>
            <topic>/*/coverage/patch</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/*/cmd_vel</topic>
            <topic>/*/coverage/estimate</topic>
            <topic>/coverage/density</topic>
            <topic>/coverage/clicked_point</topic>
            <topic>/clicked_point</topic>
            <topic>/diagnostics</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*_parameter*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
