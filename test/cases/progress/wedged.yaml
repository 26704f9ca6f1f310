# r2 is parked beside r1. With the margins of AMCL, r1 finds no way out from between it and the wall.
version: 1
workspace:
  boundary: [[0, 0], [4.8, 0], [4.8, 4.5], [0, 4.5]]
  obstacles: [[[0.5, 4], [0.8, 4], [0.8, 4.3]]]
control: {rate: 5}
errors: amcl
robots:
  - {name: r1, model: waffle_pi, lidar: true, pose: [1.87, 0.32, -0.5]}
  - {name: r2, body_radius: 0.284, max_speed: 0.5, pose: [1.77, 0.96, 0.36], presence: parked}
  - {name: r3, model: burger, pose: [4, 3, 0]}
