"""What `doctor` has to say of one fault."""

from dataclasses import dataclass

NOTES = ("no-controller", "no-margin", "other-commander", "reflexes-unknown")
"""The findings that a sound set-up may have."""


@dataclass(frozen=True)
class Finding:
    """One fault, by the `code` that docs/hardware.md lists."""

    code: str
    what: str
    fix: str

    @property
    def is_problem(self) -> bool:
        """Whether a run would fail or be unsafe."""
        return self.code not in NOTES
