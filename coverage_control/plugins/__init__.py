"""The extension points: what a user's own law or estimator inherits from, and how it is loaded.

    law.py          `Law`; `Seen`, which is what a law is shown; and `Goal`, its answer
    estimator.py    `Estimator`, and `Readings`, which is what an estimator is shown
    registry.py     the names of the built-in laws and estimators
    loading.py      finds the class for a name in a scenario, and reports that class's errors

The built-in classes are in `planning/laws/` and `planning/estimation/`.
"""
