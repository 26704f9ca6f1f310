"""Speed as a table of ratios, and a plot of a step's time against team size."""

import platform
import re
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

from benchmarks.peer_setting import REFERENCE, RIVAL, larger_team, radio_steps
from benchmarks.peers import Ask
from benchmarks.work import (
    centroids,
    medians,
    one_robot,
    peak_megabytes,
    peer_step,
    strained,
    team,
    whole_step,
)

HEADER = "| work | ours | against | result |\n|---|---|---|---|"
SIZES = (2, 8, 32, 128, 512, 1024, 4096, 10240)
MOST_FOR_PEER = 1024
OURS, PEER = "this package: a whole simulate step", "CoverageControl: ComputeActions"

Curves = dict[str, dict[int, float]]


def faster(work: str, peer: str, times: Sequence[float]) -> str:
    """Return a row that says how many times as fast we are. `times` are ours and theirs."""
    ours, theirs = times
    return f"| {work} | {_ms(ours)} | {peer}: {_ms(theirs)} | {theirs / ours:.1f}× as fast |"


def longer(work: str, peer: str, times: Sequence[float]) -> str:
    """Return a row that says how many times as long we take."""
    ours, theirs = times
    return f"| {work} | {_ms(ours)} | {peer}: {_ms(theirs)} | {ours / theirs:.1f}× as long |"


def rows(ask: Ask | None) -> Iterator[str]:
    """Measure each piece of work, the two sides in turn."""
    # First, because a new process inherits the peak of the one that starts it.
    megabytes = peak_megabytes(10240)
    work = "one robot's step, 12 neighbors, 4 Gaussians"
    yield faster(work, "the paper's method, plainly", medians(one_robot(), 4))
    if ask:
        for count in (1024, 32):
            scenario = team(count)
            timers = whole_step(scenario), whole_step(strained(scenario)), peer_step(ask, scenario)
            usual, hard, theirs = medians(timers, 10)
            work = f"a `simulate` step, {count:,} robots, 3 Gaussians"
            yield faster(work, REFERENCE, [usual, theirs])
            yield faster("the same, strained", REFERENCE, [hard, theirs])
        for count in (1024, 10240):
            work = f"cells and uniform centroids, {count:,} sites"
            yield longer(work, "pysdot", medians(centroids(ask, count), 3))
    times = medians([whole_step(team(10240)), whole_step(team(1024))], 15)
    yield longer("a `simulate` step, 10,240 robots", "1,024 robots", times)
    yield f"| peak memory, 10,240 robots | {megabytes:.0f} MB | | |"
    yield from agent_rows(ask)


def agent_rows(ask: Ask | None) -> Iterator[str]:
    """Measure agents that talk over a radio, in CoverageControl's own setting."""
    if ask:
        times = radio_steps(ask)
        for span, part in (("a run of 120 s", times), ("its first 30 s", times[: len(times) // 4])):
            told, learning, theirs = part.mean(axis=0)
            yield faster(f"a step of 32 agents, told the density: {span}", RIVAL, [told, theirs])
            yield faster("the same, with the estimator", RIVAL, [learning, theirs])
    yield longer("a step of 320 agents, told the density", "32 agents", larger_team(None))
    yield longer("the same, with the estimator", "32 agents", larger_team("gp"))


def curves(ask: Ask | None) -> Curves:
    """Return the seconds of a step for each team size, ours and the peer's."""
    timers = {}
    for count in SIZES:
        scenario = team(count)
        timers[OURS, count] = whole_step(scenario)
        if ask and count <= MOST_FOR_PEER:
            timers[PEER, count] = peer_step(ask, scenario)
    found: Curves = {}
    for (name, count), seconds in zip(timers, medians(list(timers.values()), 0)):
        found.setdefault(name, {})[count] = seconds
    return found


def plot(found: Curves, path: Path) -> None:
    """Draw the curves, with the control period that keeps real time."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4), tight_layout=True)
    axes = figure.subplots()
    for name, times in found.items():
        axes.loglog(list(times), [1e3 * seconds for seconds in times.values()], "o-", label=name)
    axes.axhline(50, color="gray", linestyle="--", linewidth=1, label="real time at 20 Hz")
    axes.set_xticks(SIZES, [f"{count:,}" for count in SIZES], fontsize=8)
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.set(xlabel="robots", ylabel="CPU time of a step (ms)")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


def setting(ask: Ask | None) -> str:
    """Return the processor and the versions of all that is measured."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    versions = {"Python": platform.python_version(), **{n: version(n) for n in ("numpy", "scipy")}}
    versions.update(ask("versions") if ask else {})
    software = ", ".join(f"{name} {number}" for name, number in versions.items())
    return f"One core of {model[1] if model else platform.machine()}. {software}."


def _ms(seconds: float) -> str:
    return f"{float(f'{1e3 * seconds:.3g}'):,g} ms"
