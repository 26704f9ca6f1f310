"""`sweep`: laws, seeds and values of any key, compared."""

import argparse
import re
import sys
import time

from coverage_control.cli import options
from coverage_control.report import Progress
from coverage_control.report.terminal import on_interrupt
from coverage_control.report.wording import CLEAN, FAILED, INTERRUPTED, counted
from coverage_control.scenario import ScenarioError, find_scenario
from coverage_control.scenario.overrides import NO_GUARDS, Override

_RANGE = re.compile(r"([0-9]{1,18})(?:(-|\.\.)([0-9]{1,18}))?")
_NEW_KEY = re.compile(r"[\w.*\[\]-]+:?=")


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
    options.add_starts(parser, "random")
    options.add_duration(parser)
    parser.add_argument("--no-guards", action="store_true", help="switch the safety filter off")
    parser.add_argument(
        "-j", "--jobs", "--workers", type=options.whole, metavar="N", help="(default: all cores)"
    )
    options.add_output(parser, "a folder in runs/ that the same command finds again")


def _sweep(args: argparse.Namespace) -> int:
    from coverage_control.experiments.results import PICTURE, TABLE
    from coverage_control.experiments.sweeping import sweep

    scenario = args.scenario or _swallowed(args)
    line, began = Progress(), time.monotonic()
    counts: list[tuple[int, int]] = []

    def show(done: int, total: int) -> None:
        if done and not counts:
            print(f"Resuming: {done:,} of {counted(total, 'run')} are done.", file=sys.stderr)
        counts.append((done, total))
        new = done - counts[0][0]
        left = (time.monotonic() - began) / (new or 1) * (total - done)
        ahead = f", about {left:.0f} s left" if left < 120 else f", about {left / 60:.0f} min left"
        line.say(f"{done:,}/{total:,} runs" + ahead * (new > 0 and done < total), done == total)

    def stop() -> None:
        raise KeyboardInterrupt

    try:
        with on_interrupt(stop):
            outcome = sweep(
                scenario,
                [law for word in args.law for law in re.split(r"[,\s]+", word.strip(", "))],
                _seeds(args.seeds, args.seed),
                _vary(args.vary),
                overrides=args.overrides + [NO_GUARDS] * args.no_guards,
                duration=args.duration,
                starts=args.starts,
                out=args.out,
                overwrite=args.overwrite,
                jobs=args.jobs or None,
                progress=show,
            )
    except KeyboardInterrupt:
        if not counts:
            raise
        line.close()
        done, total = counts[-1]
        again = "Repeat the command" + ", without --overwrite," * args.overwrite
        print(
            f"\nInterrupted after {done:,} of {total:,} runs. {again} to resume.", file=sys.stderr
        )
        return INTERRUPTED
    finally:
        line.close()
    print(outcome)
    rows = outcome.rows
    if args.starts == "file" and len(rows) > len(outcome.cases):
        ends = [{row["cost_final"] for row in each} for each in outcome.cases.values()]
        if all(len(each) == 1 for each in ends):
            print("Every seed gave the same run: only --starts random would make them differ.")
    print(f"Table: {outcome.folder / TABLE}\nPicture: {outcome.folder / PICTURE}")
    failed = any(row["collisions"] or row["error"] or not row["working"] for row in rows)
    return FAILED if failed else CLEAN


def _swallowed(args: argparse.Namespace) -> str:
    """Return the scenario, where it follows a flag that takes many words."""
    for words in (args.law, args.seeds, args.seed, args.vary):
        for word in words[1:]:
            try:
                find_scenario(word)
            except ScenarioError:
                continue
            words.remove(word)
            return str(word)
    raise ScenarioError("Name a scenario first: coverage_control sweep SCENARIO --seeds 20")


def _seeds(counted_words: list[str], exact_words: list[str]) -> int | list[int]:
    """Read one number as a count, and anything more as the seeds themselves."""
    from coverage_control.experiments.plan import check_size

    if not exact_words and len(counted_words) <= 1:
        count = counted_words[0] if counted_words else "10"
        if (match := _RANGE.fullmatch(count)) and not match[2]:
            return int(count)
    seeds: list[int] = []
    for word in " ".join(counted_words + exact_words).replace(",", " ").split():
        match = _RANGE.fullmatch(word)
        if not match or int(match[3] or match[1]) < int(match[1]):
            raise ScenarioError(
                f"--seeds {word}: write a count such as 20, a range such as 5-9, or a list."
            )
        first, last = int(match[1]), int(match[3] or match[1])
        check_size(len(seeds) + last - first + 1)
        seeds += range(first, last + 1)
    return seeds


def _vary(words: list[str]) -> dict[str, list[Override]]:
    """Read `key=a,b` and `key=a b`. Commas inside brackets and quotes belong to a value."""
    groups: list[list[str]] = []
    for word in words:
        if _NEW_KEY.match(word):
            groups.append(word.split("=", 1))
        elif groups:
            groups[-1].append(word)
        else:
            raise ScenarioError(f"--vary {word}: write key=values, as in control.gain=0.5,1,2.")
    varied: dict[str, list[Override]] = {}
    for key, *texts in groups:
        values = [value for text in texts for value in _split(text)]
        if len(values) == 1 and values[0][0] + values[0][-1] == "[]":
            values = _split(values[0][1:-1])
        if not values:
            raise ScenarioError(f"--vary {key}=: give the values, as in {key}=A,B.")
        for override in (Override.parse(f"{key}={value}", "--vary") for value in values):
            varied.setdefault(override.key, []).append(override)
    return varied


def _split(text: str) -> list[str]:
    values, depth = [""], 0
    for piece in re.findall(r"""'[^']*'|"[^"]*"|.""", text, re.DOTALL):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and depth == 0:
            values.append("")
        else:
            values[-1] += piece
    return [value.strip() for value in values if value.strip()]
