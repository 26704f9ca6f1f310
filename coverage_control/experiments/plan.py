"""From laws, seeds and varied keys to a list of runs, each checked before any begins."""

import inspect
import itertools
import os
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from coverage_control.experiments.fingerprint import code_digest, digest, scenario_digest
from coverage_control.experiments.metrics import Metric
from coverage_control.experiments.starts import Starts
from coverage_control.plugins import registry
from coverage_control.plugins.loading import PluginError, find_class
from coverage_control.scenario import Scenario, ScenarioError
from coverage_control.scenario.overrides import Override
from coverage_control.scenario.sections.plugins import spelled
from coverage_control.scenario.validation.document import read_value
from coverage_control.scenario.validation.problems import Problems

MOST_RUNS = 200_000
"""Days of work on a workstation. More is taken for a slip of the hand."""


@dataclass(frozen=True, eq=False)
class Case:
    """One law with one value for each varied key: a line of the table.

    Attributes:
        scenario: The scenario with the `overrides` applied.
        values: The value of each varied key, as it was written.
        overrides: All changes to the scenario: the fixed ones, the varied ones and the law.
        task: A digest of what decides the cost of given poses. Costs can be compared only
            between cases that have the same task.
        data: A digest of the whole scenario.
        code: A digest of this package and of the user's own classes.
    """

    scenario: Scenario
    values: Mapping[str, str]
    overrides: tuple[Override, ...]
    task: str
    data: str
    code: str

    @property
    def label(self) -> str:
        """The law and the values, in words."""
        values = (f"{key}={value}" for key, value in self.values.items())
        return " ".join([self.scenario.control.law_name, *values])


@dataclass(frozen=True, eq=False)
class Trial:
    """One run. Its `scenario` is the case's, with the start poses of the seed."""

    case: Case
    scenario: Scenario
    seed: int
    starts: str
    duration: float | None
    metrics: tuple[Metric, ...]

    @property
    def identity(self) -> dict[str, object]:
        """All that the result depends on."""
        case = self.case
        identity: dict[str, object] = {
            "case": case.label,
            "seed": self.seed,
            "starts": self.starts,
            "duration": self.duration,
            "scenario": case.data,
            "code": case.code,
        }
        if self.metrics:
            identity["metrics"] = {metric.name: metric.code for metric in self.metrics}
        return identity

    def command(self, file: str) -> str:
        """Return the command that repeats this run."""
        words = ["coverage_control", "simulate", file]
        for override in self.case.overrides:
            if override.key == "control.law":
                words += ["--law", self.scenario.control.law_name]
            else:
                words += ["--set", f"{override.key}={override.text}"]
        words += ["--seed", str(self.seed), "--starts", self.starts]
        if self.duration is not None:
            words += ["--duration", repr(self.duration)]
        return shlex.join(words)


def plan_cases(
    load: Callable[[Sequence[Override]], Scenario],
    folder: Path | None,
    laws: Sequence[Override],
    fixed: Sequence[Override],
    varied: Sequence[Sequence[Override]],
) -> list[Case]:
    """Return a case for every law with every combination of the varied values.

    A law is not given an option that only the other laws take. So if one law's option is varied,
    each of the other laws still has a single case.

    Args:
        load: Returns the scenario with some overrides.
        folder: Where the module of a user's own law may be.
        laws: An override for each law. With none, the scenario's own law is used.
        fixed: The overrides that all cases have.
        varied: For each varied key, an override for each of its values.
    """
    options_by_law = [_options_of(law.value, folder) for law in laws]
    cases: dict[str, Case] = {}
    for law, options in zip(laws, options_by_law) if laws else [(None, None)]:
        for combination in itertools.product(*varied):
            chosen = _overrides_for(options, options_by_law, combination)
            overrides = (*_overrides_for(options, options_by_law, fixed), *chosen)
            if law is not None:
                overrides += (law,)
            scenario = replace(load(overrides), source=None)
            case = Case(
                scenario,
                values={override.key: override.text for override in chosen},
                overrides=overrides,
                task=_task(scenario),
                data=scenario_digest(scenario),
                code=code_digest(scenario),
            )
            cases.setdefault(case.label, case)
    return list(cases.values())


def plan_trials(
    cases: Sequence[Case],
    seeds: Sequence[int],
    starts: str,
    duration: float | None,
    metrics: tuple[Metric, ...],
) -> Iterator[Trial]:
    """Yield the runs seed by seed, so that a sweep cut short has compared all cases alike."""
    teams = [digest(case.scenario.workspace, case.scenario.robots) for case in cases]
    scenarios = {team: case.scenario for team, case in zip(teams, cases) if starts == "random"}
    drawers = {team: Starts(scenario) for team, scenario in scenarios.items()}
    for seed in seeds:
        drawn = {team: drawer.drawn(seed).robots for team, drawer in drawers.items()}
        for team, case in zip(teams, cases):
            scenario = replace(case.scenario, robots=drawn[team]) if drawn else case.scenario
            yield Trial(case, scenario, seed, starts, duration, metrics)


def check_size(runs: int) -> None:
    """Refuse a sweep of no runs, or of far too many."""
    if not 0 < runs <= MOST_RUNS:
        raise ScenarioError(
            f"That is {runs:,} runs; a sweep takes from 1 to {MOST_RUNS:,}. "
            "--seeds N counts seeds, and --seed N names one."
        )


def shown_path(given: str | os.PathLike[str], found: Path) -> str:
    """Return a bundled name as it is, and a file so that it is found from anywhere."""
    return os.path.abspath(found) if os.path.isfile(os.path.expanduser(given)) else str(given)


def _task(scenario: Scenario) -> str:
    """Return the digest of what sets the cost of given poses."""
    team = [(r.body_radius, r.sensor_radius, r.presence) for r in scenario.robots]
    down = [(f.kind, f.robots) for f in scenario.faults if f.kind in ("crash", "restart")]
    return digest(scenario.workspace, scenario.density, team, down)


def _options_of(law: str | type, folder: Path | None) -> set[str] | None:
    """Return the options that a law takes; None for any, or if the checks will refuse the law."""
    try:
        named = spelled(law, registry.LAWS) if isinstance(law, str) else law
        parameters = inspect.signature(find_class(named, object, registry.LAWS, folder)).parameters
    except (PluginError, ValueError):
        return None
    return None if any(p.kind is p.VAR_KEYWORD for p in parameters.values()) else set(parameters)


def _overrides_for(
    options: set[str] | None,
    options_by_law: Sequence[set[str] | None],
    overrides: Sequence[Override],
) -> list[Override]:
    """Return the overrides for a law that takes these `options`.

    An option that no law takes is kept, so that loading the scenario reports the mistake.
    """
    return [
        override
        for override in overrides
        if _is_accepted(override, options)
        or not any(_is_accepted(override, others) for others in options_by_law)
    ]


def _is_accepted(override: Override, options: set[str] | None) -> bool:
    """Return whether an override sets no law option other than these `options`."""
    steps = override.steps
    if options is None or steps[:2] != ["control", "law_options"]:
        return True
    if len(steps) > 2:
        return steps[2] in options
    value = override.value
    if override.written:
        value = read_value(value, override.flag, Problems()).value
    return not isinstance(value, Mapping) or options.issuperset(value)
