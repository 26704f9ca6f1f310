"""Measures this package and its peers in one run, on one core: `python -m benchmarks`."""

import argparse
import os
import sys
from contextlib import nullcontext
from pathlib import Path

from benchmarks import peers

VENV = Path(__file__).resolve().parents[1] / ".venv-peers"


def main() -> int:
    """Print the comparison. The status is 1 if it cannot be made, whatever its figures."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="draw time against team size")
    parser.add_argument("--venv", type=Path, default=VENV, help="where the peers are installed")
    parser.add_argument("--no-peers", action="store_true", help="leave out what needs the peers")
    parser.add_argument(
        "--seeds", type=int, default=2, help="fields of an unknown density, two minutes each (2)"
    )
    parser.add_argument("--no-speed", action="store_true", help="run only those fields")
    options = parser.parse_args()
    if options.seeds < 0:
        parser.error(f"--seeds cannot be {options.seeds}. Use 0 to leave those fields out.")
    if options.plot and not (options.plot.suffix == ".png" and options.plot.parent.is_dir()):
        parser.error(f"--plot needs a .png file in a folder that exists, not {options.plot}")

    # Before NumPy loads and counts the cores. The peers' process inherits this.
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    from benchmarks import peer_setting, speed

    try:
        with nullcontext() if options.no_peers else peers.running(options.venv) as ask:
            print(speed.setting(ask), flush=True)
            if not options.no_speed:
                print(f"\n{speed.HEADER}")
                for row in speed.rows(ask):
                    print(row, flush=True)
            if options.plot:
                speed.plot(speed.curves(ask), options.plot)
            if ask and options.seeds:
                seeds = range(peer_setting.FIRST_SEED, peer_setting.FIRST_SEED + options.seeds)
                results = [peer_setting.compare(ask, seed) for seed in seeds]
                print("", *peer_setting.table(results), sep="\n")
    except peers.PeerError as error:
        print(f"{error}\nUse --no-peers to measure without them.", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
