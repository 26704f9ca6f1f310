# A boundary beside a map, and a grid from a file in both spellings.
version: 1
workspace:
  map: room.yaml
  boundary: [[-1, -1], [2, -1], [2, 3], [-1, 3]]
density:
  grid:
    - heat.csv
    - {file: heat.csv, weight: 2}
robots:
  - {name: r1, pose: [0, 0, 0], model: burger}
