# Every key of a robot's senses, of their simulated errors and faults, and of its law.
workspace:
  boundary: [[0, 0], [6, 0], [6, 4], [0, 4]]
control: {law: active, law_options: {}, heading_error: 0.08, latency: 0.3, coordination: majority}
errors: {preset: amcl, noise: 0.02, heading_noise: 0.01, wander: 0.03, heading_wander: 0.02}
network: {range: 20}
robots:
  - name: r1
    pose: [1, 1, 0]
    model: burger
    sensor_noise: 0.1
    presence: present
    errors:
      bias: [0.01, 0, 0.02]
      misplaced: [0.1, 0, 0.05]
      drift: 0.01
      heading_drift: 0.002
      pose_latency: 0.05
      command_latency: 0.1
      motor_lag: 0.15
      odometry: false
  - {name: r2, pose: [3, 1, 0], model: burger, errors: none, heading_error: 0.1, latency: 0}
faults:
  - {at: 1, until: 2, freeze: r1}
  - {at: 3, until: 4, no_pose: r1}
  - {at: 5, jump: r2, by: [0.3, 0, 0.1]}
  - {at: 6, until: 7, stall: [r1, r2]}
  - {at: 8, until: 9, carry: r1, to: [5, 3, 1]}
