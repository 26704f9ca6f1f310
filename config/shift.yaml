# Four TurtleBots keep watch over the office, among people, and take turns at two chargers.
version: 1
workspace:
  map: data/office_map.yaml
  chargers: [[0.5, 0.5, 0.8], [11.4, 4.2, 3.14]]
  unmapped:
    - {vertices: [[2.4, 4.95], [3.4, 4.95], [3.4, 5.05], [2.4, 5.05]], at: 20, until: 120}  # a door
control:
  law: patrolling
robots:
  - name: r1
    pose: [1.1, 0.5, 0.0]
    model: burger
    <<: &watching {sensor_range: 2.0, lidar: true}
    battery: {endurance: 1200, charge_time: 120, charge: 0.3}
  - name: r2
    pose: [1.7, 0.5, 0.0]
    model: burger
    <<: *watching
    battery: {endurance: 1200, charge_time: 120, charge: 0.5}
  - name: r3
    pose: [0.5, 1.4, 0.0]
    model: burger
    <<: *watching
    battery: {endurance: 1200, charge_time: 120}
  - name: r4
    pose: [1.4, 1.4, 0.0]
    model: turtlebot4
    <<: *watching
    battery: {endurance: 1200, charge_time: 120, charge: 0.8}
people:
  - radius: 0.25
    path: [[60, 0.6, 4.3], [72, 9.5, 4.3], [150, 9.5, 4.3], [162, 0.6, 4.3]]
orders:
  - {at: 150, until: 270, send: r3, to: [8.4, 7.3]}
  - {at: 280, until: 400, zone: lab, vertices: [[7.2, 0], [12, 0], [12, 3], [7.2, 3]], weight: 5}
  - {at: 320, until: 420, zone: spill, vertices: [[5, 0], [7, 0], [7, 1.6], [5, 1.6]], closed: true}
