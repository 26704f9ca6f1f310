"""`sweep`: laws, seeds and values of any key, compared."""

import argparse
import re
import sys
import time
from typing import TYPE_CHECKING

from coverage_control.cli import options
from coverage_control.report import Progress
from coverage_control.report.terminal import on_interrupt
from coverage_control.report.wording import CLEAN, FAILED, INTERRUPTED, counted
from coverage_control.scenario import ScenarioError, find_scenario
from coverage_control.scenario.overrides import NO_GUARDS, Override

if TYPE_CHECKING:
    from coverage_control.experiments.results import Sweep

_SEED_RANGE = re.compile(r"(?P<first>[0-9]{1,18})(?:(?:-|\.\.)(?P<last>[0-9]{1,18}))?")
"""One seed, as in `7`, or a range of them, as in `5-9` and `5..9`."""

_STARTS_WITH_KEY = re.compile(r"[\w.*\[\]-]+:?=")
"""The start of a word of `--vary` that names a key, and is not a further value of the last one."""


def register(subparsers: options.Subparsers) -> None:
    """Add the subcommand."""
    parser = options.add_command(
        subparsers,
        "sweep",
        _sweep,
        "compare laws and values of any key over many seeds, on all cores",
        "team.yaml --law active --law my_laws:Patrol --seeds 20",
        "demo --vary control.gain=0.5,1,2 --vary robots.all.drive=holonomic,differential",
        "faults --seeds 100-149 --starts file --duration 90 --out results/radio",
        "demo --metric my_metrics:turning --plot turning,distance --name active=Ours --format pdf",
    )
    options.add_scenario(parser, required=False)

    def add_list(*flags: str, metavar: str, help: str) -> None:
        parser.add_argument(
            *flags, action="extend", nargs="+", default=[], metavar=metavar, help=help
        )

    add_list("--law", "--laws", metavar="LAW", help="built-in names or module:Class")
    add_list("--seeds", metavar="N", help="how many, from 0 (default: 10); or 5-9, or 3,7,8")
    add_list("--seed", metavar="N", help="exactly this seed")
    add_list("--vary", metavar="KEY=A,B", help="values to try for a key, as for --set")
    add_list(
        "--metric",
        "--metrics",
        metavar="[NAME=]MODULE:FUNCTION",
        help="add a column: the function takes a Run and returns a number",
    )
    add_list("--plot", metavar="COLUMN", help="the columns to plot; cost_curve is cost over time")
    add_list("--name", metavar="OLD=NEW", help="what the figure calls a law, key, value or column")
    parser.add_argument("--title", metavar="TEXT", help="the figure's heading, or '' for none")
    add_list("--format", metavar="FORMAT", help="also write the figure as pdf or svg")
    options.add_starts(parser, "random")
    options.add_duration(parser)
    options.add_traceback(parser)
    parser.add_argument("--no-guards", action="store_true", help="switch the safety filter off")
    parser.add_argument(
        "-j", "--jobs", "--workers", type=options.whole, metavar="N", help="(default: all cores)"
    )
    options.add_output(parser, "a folder in runs/ that the same command finds again")


class _SweepProgress:
    """Shows how many runs are done, and how long the rest will take at the pace so far."""

    def __init__(self) -> None:
        self.line = Progress()
        self.done = 0
        self.total = 0
        self._done_at_start = 0
        self._began = time.monotonic()

    def show(self, done: int, total: int) -> None:
        """Take the counts, first before any run and then after each."""
        if not self.total and done:
            self._done_at_start = done
            print(f"Resuming: {done:,} of {counted(total, 'run')} are done.", file=sys.stderr)
        self.done = done
        self.total = total
        self.line.say(f"{done:,}/{total:,} runs{self._time_left()}", urgent=done == total)

    def _time_left(self) -> str:
        done_now = self.done - self._done_at_start
        if not done_now or self.done == self.total:
            return ""
        seconds = (time.monotonic() - self._began) / done_now * (self.total - self.done)
        if seconds < 120:
            return f", about {seconds:.0f} s left"
        return f", about {seconds / 60:.0f} min left"


def _sweep(args: argparse.Namespace) -> int:
    progress = _SweepProgress()
    try:
        outcome = _run_sweep(args, progress)
    except KeyboardInterrupt:
        if not progress.total:
            raise
        counts = f"{progress.done:,} of {progress.total:,} runs"
        without = ", without --overwrite," if args.overwrite else ""
        print(
            f"\nInterrupted after {counts}. Repeat the command{without} to resume.", file=sys.stderr
        )
        return INTERRUPTED
    _print_outcome(outcome, args.starts)
    failed = any(row["collisions"] or row["error"] or not row["working"] for row in outcome.rows)
    return FAILED if failed else CLEAN


def _run_sweep(args: argparse.Namespace, progress: _SweepProgress) -> "Sweep":
    """Run the sweep. SIGTERM and a closed terminal raise `KeyboardInterrupt`, as Ctrl-C does."""
    from coverage_control.experiments.sweeping import sweep

    def stop() -> None:
        raise KeyboardInterrupt

    scenario = args.scenario or _take_scenario_from_lists(args)
    try:
        with on_interrupt(stop):
            return sweep(
                scenario,
                [law for word in args.law for law in re.split(r"[,\s]+", word.strip(", "))],
                _seeds(args.seeds, args.seed),
                _vary(args.vary),
                overrides=[*args.overrides, NO_GUARDS] if args.no_guards else args.overrides,
                duration=args.duration,
                starts=args.starts,
                metrics=_metrics(_split_at_commas(args.metric)),
                plot=_split_at_commas(args.plot),
                names=_names(args.name),
                title=args.title,
                formats=_split_at_commas(args.format),
                out=args.out,
                overwrite=args.overwrite,
                jobs=args.jobs or None,
                progress=progress.show,
            )
    finally:
        progress.line.close()


def _print_outcome(outcome: "Sweep", starts: str) -> None:
    from coverage_control.experiments.results import TABLE

    print(outcome)
    has_several_seeds = len(outcome.rows) > len(outcome.cases)
    final_costs = [{row["cost_final"] for row in rows} for rows in outcome.cases.values()]
    if starts == "file" and has_several_seeds and all(len(costs) == 1 for costs in final_costs):
        print("Every seed gave the same run: only --starts random would make them differ.")
    print(f"Table: {outcome.folder / TABLE}")
    for path in outcome.pictures:
        print(f"Picture: {path}")


def _take_scenario_from_lists(args: argparse.Namespace) -> str:
    """Remove and return a scenario that argparse has read as one more value of a flag.

    That happens in `sweep --law active team.yaml`, because `--law` takes any number of words.
    """
    figure_lists = (args.plot, args.name, args.format)
    for words in (args.law, args.seeds, args.seed, args.vary, args.metric, *figure_lists):
        for word in words[1:]:
            try:
                find_scenario(word)
            except ScenarioError:
                continue
            words.remove(word)
            return str(word)
    raise ScenarioError("Name a scenario first: coverage_control sweep SCENARIO --seeds 20")


def _split_at_commas(words: list[str]) -> list[str]:
    return [value for word in words for value in _split_values(word)]


def _metrics(words: list[str]) -> dict[str, str]:
    """Read `module:function` and `name=module:function`, and return the functions by name."""
    metrics: dict[str, str] = {}
    for word in words:
        name, _, function = word.rpartition("=")
        name = name or function.rpartition(":")[2] or function
        if metrics.setdefault(name, function) != function:
            raise ScenarioError(
                f"--metric {word}: {metrics[name]} is called {name} too. "
                f"Give one of them another name, as in --metric other={function}."
            )
    return metrics


def _names(words: list[str]) -> dict[str, str]:
    """Read `old=new`. The new name may have commas and further equals signs."""
    names = {}
    for word in words:
        old, equals, new = word.partition("=")
        if not equals:
            raise ScenarioError(
                f"--name {word}: write old=new, in quotes if it has spaces: 'active=Our law'."
            )
        names[old.strip()] = new.strip()
    return names


def _seeds(seeds_words: list[str], seed_words: list[str]) -> int | list[int]:
    """Read the words after `--seeds` and those after `--seed`.

    One number after `--seeds` is a count, and is returned as such. Anything more names the seeds.
    """
    from coverage_control.experiments.plan import check_size

    if not seed_words and len(seeds_words) <= 1:
        count = seeds_words[0] if seeds_words else "10"
        match = _SEED_RANGE.fullmatch(count)
        if match and not match["last"]:
            return int(count)
    seeds: list[int] = []
    for word in " ".join(seeds_words + seed_words).replace(",", " ").split():
        more = _seed_range(word)
        check_size(len(seeds) + more.stop - more.start)
        seeds += more
    return seeds


def _seed_range(word: str) -> range:
    """Read `7`, `5-9` or `5..9`. A range includes both of its ends."""
    match = _SEED_RANGE.fullmatch(word)
    seeds = range(int(match["first"]), int(match["last"] or match["first"]) + 1) if match else None
    if not seeds:
        raise ScenarioError(
            f"--seeds {word}: write a count such as 20, a range such as 5-9, or a list."
        )
    return seeds


def _vary(words: list[str]) -> dict[str, list[Override]]:
    """Read `key=a,b`, `key=a b` and `key=[a,b]`, and return an override for each value, by key."""
    varied: dict[str, list[Override]] = {}
    for key, *texts in _group_by_key(words):
        values = [value for text in texts for value in _split_values(text)]
        if len(values) == 1 and values[0].startswith("[") and values[0].endswith("]"):
            values = _split_values(values[0][1:-1])
        if not values:
            raise ScenarioError(f"--vary {key}=: give the values, as in {key}=A,B.")
        for value in values:
            override = Override.parse(f"{key}={value}", "--vary")
            varied.setdefault(override.key, []).append(override)
    return varied


def _group_by_key(words: list[str]) -> list[list[str]]:
    """Turn `["a=1", "2", "b=3,4"]` into `[["a", "1", "2"], ["b", "3,4"]]`."""
    groups: list[list[str]] = []
    for word in words:
        if _STARTS_WITH_KEY.match(word):
            groups.append(word.split("=", 1))
        elif groups:
            groups[-1].append(word)
        else:
            raise ScenarioError(f"--vary {word}: write key=values, as in control.gain=0.5,1,2.")
    return groups


def _split_values(text: str) -> list[str]:
    """Split at commas. Those inside brackets, braces or quotes belong to a value."""
    values = [""]
    depth = 0
    for piece in re.findall(r"""'[^']*'|"[^"]*"|.""", text, re.DOTALL):
        if piece in ("[", "{"):
            depth += 1
        elif piece in ("]", "}"):
            depth -= 1
        if piece == "," and depth == 0:
            values.append("")
        else:
            values[-1] += piece
    return [value.strip() for value in values if value.strip()]
