"""The verdict on a run, in words and as an exit status."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from coverage_control.status import LAW_FAILED, SETTLED, Status

if TYPE_CHECKING:
    from coverage_control.simulation.run import Run
    from coverage_control.simulation.unreachable import Unreachable

# The exit statuses.
CLEAN = 0
FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130

_MOST_LINES = 8
"""Lines or names after which a list is cut short, so that a large team's verdict fits a screen."""

_COMPLETING = ("for ", "to ", "by ")
"""How a reason begins that goes on from its state, as in "waiting for r2"."""


def exit_status(run: "Run", timed: bool) -> int:
    """Return the exit status. A `timed` run, one with a duration, need not settle.

    Nor need a team that keeps watch. A run that ends with no robot working has always failed.
    """
    if run.collisions:
        return FAILED
    if run.interrupted and (timed or not run.converged):
        return INTERRUPTED
    return CLEAN if run.working and (timed or run.converged or run.keeps_watch) else FAILED


def counted(number: int, noun: str) -> str:
    """Return "1 robot" or "2 robots"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def contacts_of(run: "Run") -> str:
    """Return "no contact" or the number of collisions."""
    return counted(run.collisions, "collision") if run.collisions else "no contact"


def out_of_reach(floor: "Unreachable") -> str:
    """Return how much floor no robot can reach, and where most of it is."""
    largest_outline = floor.pieces[0][0]
    left, bottom = largest_outline.min(axis=0)
    right, top = largest_outline.max(axis=0)
    which = "" if len(floor.pieces) == 1 else f"in {len(floor.pieces):,} pieces, the largest "
    return (
        f"{floor.area:.3g} square metres, {floor.share:.1%} of the floor, "
        f"{which}within x = {left:.1f} to {right:.1f}, y = {bottom:.1f} to {top:.1f}"
    )


def headline(run: "Run") -> str:
    """Return the outcome in one line. It says so if robots are out or floor is cut off."""
    if run.settled_at is not None:
        outcome = f"Settled after {_seconds(run.settled_at)} s"
    elif run.keeps_watch:
        outcome = f"Kept watch for {_seconds(run.time)} s{' until interrupted' * run.interrupted}"
    elif run.interrupted:
        outcome = f"Interrupted at {_seconds(run.time)} s, not settled"
    else:
        outcome = f"Not settled after {_seconds(run.time)} s"
    sentences = [f"{outcome}, with {contacts_of(run)}."]
    team_size = len(run.scenario.robots)
    if not run.working:
        sentences.append("No robot is working.")
    elif run.working < team_size:
        verb = "is" if run.working == 1 else "are"
        sentences.append(f"{run.working:,} of {team_size:,} robots {verb} working.")
    if flat := list(run.ran_flat):
        whose = f"{flat[0]}'s battery" if len(flat) == 1 else f"{len(flat):,} batteries"
        sentences.append(f"{whose} ran flat.")
    if run.cut_off.pieces:
        floor = run.cut_off
        sentences.append(f"{floor.area:,.1f} square metres ({floor.share:.0%}) are cut off.")
    return " ".join(sentences)


def _seconds(time: float) -> str:
    """Return a time to a tenth of a second, alike before and after its run has been stored."""
    return f"{round(time, 6):.1f}"


def verdict(run: "Run") -> str:
    """Return the outcome, the main figures, who touched whom, and who waits for what."""
    figures = {
        "cost": f"{run.cost_initial:.6g} -> {run.cost_final:.6g}",
        "smallest clearance": f"{run.min_clearance:.3f} m",
    }
    if run.unreachable.pieces:
        figures["nobody can reach"] = out_of_reach(run.unreachable)
    if run.cut_off.pieces:
        figures["floor cut off"] = out_of_reach(run.cut_off)
    if run.share_in_range is not None:
        figures["within sensor range"] = f"{run.share_in_range:.1%} of the density"
    figures |= _shift_figures(run)
    if (rate := run.bytes_received_per_robot_per_second) is not None:
        figures["received"] = f"{rate / 1000:.1f} kB/s a robot"
    lines = [f"{label:<20} {value}" for label, value in figures.items()]
    lines += _some(
        [
            f"{contact.robot} touched {contact.other} at {contact.time:.2f} s, "
            f"overlapping by up to {max(contact.depth, 0.0):.3f} m"
            for contact in run.contacts
        ]
    )
    flat = run.ran_flat
    lines += _some([f"{name}: its battery ran flat at {_seconds(flat[name])} s" for name in flat])
    lines += _some(_unsettled(run))
    lines += _some(_closed_ground(run.scenario.names, run.statuses))
    if run.believed:
        lines.append("These figures come from the poses that the robots believed, not true ones.")
    return "\n  ".join([headline(run), *lines])


def _shift_figures(run: "Run") -> dict[str, str]:
    """Return the figures of idleness, batteries and people that a run has, by their labels."""
    figures = {}
    if idleness := run.idleness:
        figures["idleness"] = (
            f"{idleness.mean:,.1f} s on average; "
            f"99% of the floor waited at most {idleness.percentile_99:,.1f} s"
        )
        figures["seen"] = f"{idleness.seen_share:.1%} of the floor"
    if run.least_charge is not None:
        figures["least charge"] = f"{run.least_charge:.1%}"
        figures["away to charge"] = f"at most {run.most_away_to_charge} at once"
    if run.touched_by_people is not None:
        figures["touched by people"] = counted(run.touched_by_people, "time")
    return figures


def _unsettled(run: "Run") -> list[str]:
    """Return a line for each thing that robots are doing other than resting, moving last."""
    groups: dict[str, list[str]] = {}
    flat = run.ran_flat
    for name, status in zip(run.scenario.names, run.statuses):
        if status is None and name in flat:
            continue  # It has a line of its own.
        if status is None or status.state != SETTLED or status.reason:
            groups.setdefault(doing(status), []).append(name)
    order = sorted(groups, key=lambda words: words.startswith("moving"))
    return [f"{_listed(groups[words])}: {words}" for words in order]


def _closed_ground(names: Sequence[str], statuses: Sequence[Status | None]) -> list[str]:
    """Return a line for each robot that has crashed where some teammates could not hear it."""
    lines = []
    for dead in (name for name, status in zip(names, statuses) if status is None):
        wary = [name for name, status in zip(names, statuses) if status and dead in status.lost]
        if wary:
            lines.append(f"{dead} was lost out of range: its ground is closed to {_listed(wary)}")
    return lines


def why(status: Status) -> str:
    """Return a status's reason on one line, with any teammate that it waits for and leaves out."""
    reason = " ".join("".join(c if c.isprintable() else " " for c in status.reason).split())
    if set(status.waiting_for) <= set(re.findall(r"\w+", reason)):
        return reason
    whom = _listed(status.waiting_for)
    if reason.startswith(_COMPLETING):
        return f"{reason} ({whom})"
    return f"{reason}; waits for {whom}" if reason else f"for {whom}"


def doing(status: Status | None) -> str:
    """Return what a robot is doing and why, in one line."""
    if status is None:
        return "crashed"
    reason = why(status)
    if reason.startswith(_COMPLETING):
        return f"{status.state} {reason}"
    return f"{status.state} ({reason})" if reason else status.state


def law_failure(status: Status | None) -> str:
    """Return where and why a robot's law failed, or nothing if it has not."""
    return why(status).partition(LAW_FAILED)[2] if status else ""


def _listed(names: Sequence[str]) -> str:
    return ", ".join(_some(list(names)))


def _some(items: list[str]) -> list[str]:
    rest = len(items) - _MOST_LINES
    return [*items[:_MOST_LINES], f"and {rest:,} more"] if rest > 1 else items
