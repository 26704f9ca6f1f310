image: keepout_mask.pgm
resolution: 1.0
origin: [0, 0, 0]
