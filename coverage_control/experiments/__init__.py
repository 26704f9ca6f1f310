"""Many runs of one scenario, compared. `docs/experiments.md` is the guide."""
