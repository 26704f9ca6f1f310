"""Learning the density, for a team that is not told it. docs/learning.md is the user's guide.

sensor -> outliers -> pool -> estimator -> the density to cover
                       ^          |
      teammates <-> exchange      +------> exploring -> a place to visit

learner.py      ties the rest together, and is all that an agent calls. Start here.
pixels.py       the grid in which readings are averaged
outliers.py     keeps a sensor's glitches out
pool.py         the mean and the weight of the readings in each pixel
exchange.py     sends pixels to teammates, and merges theirs
gp.py           the built-in estimator, a Gaussian process
exploring.py    sends the robot to the parts of its share that it is unsure of
"""
