"""Learning the density: pooled readings, their exchange, the estimate, and exploration."""
