"""One generator of whole scenarios, and the checks that each of them must pass."""
