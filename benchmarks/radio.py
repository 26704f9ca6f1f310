"""What talking costs, in bytes, in time and in coverage: `python -m benchmarks.radio`."""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.teams import lattice_team, random_team
from coverage_control.scenario import load_scenario
from coverage_control.scenario.model import COORDINATIONS, Control, Fault, Network
from coverage_control.simulation.engine import Simulation, simulate
from coverage_control.simulation.run import Run

GOOD, BAD = Network(delay=0.02, loss=0.01), Network(delay=0.2, jitter=0.1, loss=0.3)
FAULTS = {
    "no fault": (),
    "partition": (Fault("partition", ("r1", "r4"), 4, 14),),
    "one-way links": (Fault("mute", ("r4",), 4, 12), Fault("deaf", ("r2",), 6, 14)),
    "crash and restart": (Fault("crash", ("r4",), 5), Fault("restart", ("r4",), 14)),
}
BURGER = {"max_speed": 0.22, "max_turn_rate": 2.84, "max_acceleration": 1.0}


def traffic(counts: list[int], seconds: float, control: Control) -> None:
    """Print what each robot receives, in teams of growing size at the same spacing."""
    print("| robots | listened to | received | 80% are moving after | moved | contacts |")
    for count in counts:
        scenario = replace(lattice_team(0, count, **BURGER), network=GOOD, control=control)
        simulation = Simulation(scenario)
        while simulation.time < seconds:
            simulation.step()
        run, listens = simulation.result(), simulation.team.listens.values()
        moved = np.linalg.norm(run.poses[..., :2] - run.poses[0, :, :2], axis=-1)
        begun = run.times[(moved > 0.01).mean(axis=1) >= 0.8]
        print(
            f"| {count} | {np.mean([len(names) for names in listens]):.1f}"
            f" | {run.bytes_received_per_robot_per_second / 1000:.1f} kB/s"
            f" | {f'{begun[0]:.1f} s' if len(begun) else 'never'}"
            f" | {moved[-1].mean():.2f} m | {run.collisions} |",
            flush=True,
        )


def settling(seeds: int) -> None:
    """Print the time to settle on a good radio, over that with perfect knowledge."""
    named = {name: load_scenario(name) for name in ("demo", "turtlebots", "concentrated")}
    named |= {f"random {seed}": random_team(seed, 6, **BURGER) for seed in range(seeds)}
    for name, scenario in named.items():
        perfect, talking = simulate(scenario), simulate(replace(scenario, network=GOOD))
        print(
            f"{name}: {talking.time:.1f} s against {perfect.time:.1f} s,"
            f" {talking.time / perfect.time:.2f} times; {_outcome(talking, perfect)}",
            flush=True,
        )


def recovery() -> None:
    """Print the cost at which the demo ends on a bad radio, over that with perfect knowledge."""
    scenario = load_scenario("demo")
    perfect = simulate(scenario)
    for name, faults in FAULTS.items():
        run = simulate(replace(scenario, network=BAD, faults=faults))
        print(f"{name}: {run.time:.0f} s; {_outcome(run, perfect)}", flush=True)


def _outcome(run: Run, perfect: Run) -> str:
    ending = "settled" if run.converged else "not settled"
    costs = f"{run.cost_final:.4g} against {perfect.cost_final:.4g}"
    return f"{ending} at cost {costs}, {run.collisions} contacts"


def main() -> None:
    """Run one of the three measurements."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["traffic", "settling", "recovery"])
    parser.add_argument("--robots", type=int, nargs="+", default=[25, 50, 100, 200])
    parser.add_argument("--seconds", type=float, default=30.0, help="of each run for traffic")
    parser.add_argument("--coordination", choices=COORDINATIONS, default="majority")
    parser.add_argument("--seeds", type=int, default=6, help="random teams for settling")
    args = parser.parse_args()
    if args.what == "traffic":
        traffic(args.robots, args.seconds, Control(rate=10, coordination=args.coordination))
    elif args.what == "settling":
        settling(args.seeds)
    else:
        recovery()


if __name__ == "__main__":
    main()
