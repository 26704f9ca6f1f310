# A team that learns the density, with a base and a lidar that differ from the model's.
workspace: {boundary: [[0, 0], [4, 0], [4, 3], [0, 3]]}
control: {estimator: gp, estimator_options: {}}
errors: {command_timeout: 0.2}
robots:
  - {name: r1, pose: [1, 1, 0], model: burger, sensor_full_scale: 5, lidar: {reversed: false}}
