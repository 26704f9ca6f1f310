"""The error for a command or a setting that cannot be followed."""

from collections.abc import Sequence


class SetupError(Exception):
    """Something cannot be started or done as asked. The text is the whole message for the user."""


def choose(name: str, value: str, choices: Sequence[str]) -> str:
    """Return a setting's value, if it is one of the choices."""
    if value not in choices:
        raise SetupError(f"{name} is {value!r}. Use one of: {', '.join(choices)}.")
    return value
