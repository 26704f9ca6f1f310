# Six Burgers are not told the density. With noisy sensors they find two hot spots in the office.
version: 1
workspace:
  map: data/office_map.yaml
density:
  gaussians:
    - {center: [2.0, 6.4], std: 0.7}
    - {center: [9.8, 2.4], std: 0.7}
control:
  estimator: gp
robots:
  - {name: r1, pose: [0.5, 0.5, 0.0], model: burger, sensor_range: 1.0, sensor_noise: 0.1}
  - {name: r2, pose: [1.1, 0.5, 0.0], model: burger, sensor_range: 1.0, sensor_noise: 0.1}
  - {name: r3, pose: [1.7, 0.5, 0.0], model: burger, sensor_range: 1.0, sensor_noise: 0.1}
  - {name: r4, pose: [0.5, 1.1, 0.0], model: burger, sensor_range: 1.0, sensor_noise: 0.1}
  - {name: r5, pose: [1.1, 1.1, 0.0], model: burger, sensor_range: 1.0, sensor_noise: 0.1}
  - {name: r6, pose: [1.7, 1.1, 0.0], model: burger, sensor_range: 1.0, sensor_noise: 0.1}
