"""Ways out of a poor optimum, which the cost's gradient cannot find."""
