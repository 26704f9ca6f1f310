# Batteries, chargers, things that come and go, people and orders.
version: 1
workspace:
  boundary: [[0, 0], [8, 0], [8, 6], [0, 6]]
  chargers: [[0.5, 0.5, 3.14]]
  unmapped:
    - {vertices: [[4, 1], [5, 1], [5, 2]], at: 60, until: 300}
control: {law: patrolling}
robots:
  - name: r1
    pose: [1, 1, 0]
    model: burger
    lidar: true
    sensor_range: 3.5
    battery: {endurance: 7200, charge_time: 3600, charge: 0.9, dock_reach: 0.3}
people:
  - {radius: 0.3, path: [[0, 3, 3], [20, 7, 3]]}
orders:
  - {at: 60, until: 180, send: r1, to: [7, 4]}
  - {at: 90, until: 400, zone: ward, vertices: [[5, 3], [8, 3], [8, 6], [5, 6]], weight: 10}
  - {at: 90, zone: spill, vertices: [[2, 4], [3, 4], [3, 5], [2, 5]], closed: true}
