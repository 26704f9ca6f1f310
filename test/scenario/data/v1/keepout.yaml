# A room with a strip that a mask closes.
workspace:
  boundary: [[0, 0], [4, 0], [4, 3], [0, 3]]
  keepout: keepout_mask.yaml
robots:
  - {name: r1, pose: [1, 1, 0], model: burger}
