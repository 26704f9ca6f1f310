"""Random whole scenarios: count those that break a promise.

python -m benchmarks.scenarios                       500 scenarios, on seeds that were not tuned on
python -m benchmarks.scenarios --no-guards           the same, with the safety filter off
python -m benchmarks.scenarios --first 17 --runs 1   one seed again

Each failure is made small, and written as a scenario file under --out.
"""

import argparse
import shutil
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import yaml

from benchmarks.scenarios.chance import Keys
from benchmarks.scenarios.checks import Outcome, check
from benchmarks.scenarios.draw import draw_scenario, read
from benchmarks.scenarios.shrink import shrunk
from coverage_control import ScenarioError


def trial(seed: int, guards: bool = True, out: Path | None = None, shrink: bool = True) -> Outcome:
    """Draw and check one scenario. If it fails, write it to a folder of its own under `out`."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        keys = draw_scenario(seed, folder)
        if not guards:
            keys["control"]["guards"] = False
        outcome = check(read(keys, folder), seed)
        if not outcome.failure or out is None:
            return outcome

        def still_fails(smaller: Keys) -> bool:
            try:
                return check(read(smaller, folder), seed).failure == outcome.failure
            except ScenarioError:
                return False

        keys = shrunk(keys, still_fails) if shrink else keys
        head = f"# With --seed {seed}, this has a {outcome.failure}.\n"
        text = yaml.safe_dump(keys, default_flow_style=None, sort_keys=False, width=120)
        (folder / "scenario.yaml").write_text(head + text)
        shutil.copytree(folder, out / f"seed_{seed}", dirs_exist_ok=True)
        return outcome


def main() -> int:
    """Run the sweep. The exit status is 1 if a guarded scenario has failed."""
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.scenarios",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--first", type=int, default=30_000, help="the first seed")
    parser.add_argument("--no-guards", action="store_true")
    parser.add_argument("--no-shrink", action="store_true", help="write each failure as it was")
    parser.add_argument("--out", type=Path, default=Path("runs/failures"))
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    guards = not args.no_guards
    run = partial(trial, guards=guards, out=args.out if guards else None, shrink=not args.no_shrink)
    seeds, outcomes = range(args.first, args.first + args.runs), []
    with ProcessPoolExecutor(args.jobs) as pool:
        for seed, outcome in zip(seeds, pool.map(run, seeds)):
            outcomes.append(outcome)
            if guards and outcome.failure:
                print(f"{args.out}/seed_{seed}: {outcome.failure}\n{outcome.detail}", flush=True)
            if len(outcomes) % 50 == 0 or seed == seeds[-1]:
                print(_summary(outcomes), flush=True)
    return int(guards and any(outcome.failure for outcome in outcomes))


def _summary(outcomes: list[Outcome]) -> str:
    failures = Counter(outcome.failure for outcome in outcomes if outcome.failure)
    found = ", ".join(f"{failure} in {count}" for failure, count in failures.items())
    gaps = [outcome.clearance for outcome in outcomes]
    return (
        f"{len(outcomes)} scenarios: {found or 'no failure'}; smallest gap {min(gaps):.4f} m, "
        f"median {np.median(gaps):.3f} m; {np.mean([o.travelled for o in outcomes]):.1f} m a robot"
    )


if __name__ == "__main__":
    raise SystemExit(main())
