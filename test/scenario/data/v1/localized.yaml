version: 1
workspace: {boundary: [[0, 0], [6, 0], [6, 4], [0, 4]]}
control: {localization: odometry, heading_error_growth: 0.02, coordination: local, avoid_lost: false}
robots:
  - {name: r1, pose: [1, 1, 0], model: burger, pose_error_growth: 0.03}
  - {name: r2, pose: [3, 1, 0], model: burger, max_wheel_acceleration: 0.8, localization: mocap}
  - {name: r3, pose: [5, 1, 0], body_radius: 0.2, pose_error: 0.03, errors: {preset: amcl, noise: 0}}
