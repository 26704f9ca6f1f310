"""Small teams of real agents on the simulated radio, for tests that follow a script."""

from dataclasses import replace

from benchmarks.lloyd import Lattice, rasterize
from benchmarks.teams import square
from coverage_control.agent import Agent
from coverage_control.geometry.density import Density, Gaussian
from coverage_control.scenario import scenario_from_dict
from coverage_control.scenario.model import Control, Network, Robot, Scenario
from coverage_control.simulation.engine import Simulation

FIVE = [(0.5, 0.5), (1.4, 0.6), (0.6, 1.4), (1.5, 1.5), (2.4, 0.7)]


def spot(x, y, std=0.2):
    return Density(gaussians=(Gaussian((x, y), std),))


def team(places, density=None, faults=(), delay=0.05, guards=True, **fields):
    """Holonomic robots named a, b, c... in a 6 m square, at 10 Hz."""
    fields = {"drive": "holonomic", "max_speed": 0.8, "max_acceleration": 2.0, **fields}
    robots = [Robot(chr(97 + i), (*place, 0.0), 0.25, **fields) for i, place in enumerate(places)]
    control = Control(rate=10, guards=guards)
    scenario = Scenario(square(6), tuple(robots), control=control, network=Network(delay))
    return replace(scenario, faults=tuple(faults), density=density or scenario.density)


def run_to(simulation, time):
    while simulation.time < time - 1e-9:
        simulation.step()
    return simulation


def burgers(places, size, robot=None, coordination="majority", rate=10, **blocks):
    """Burgers named r1, r2... in a rectangle, by way of a file. `robot` has more keys by name."""
    (x, y), robots = size, []
    for number, place in enumerate(places, 1):
        more = (robot or {}).get(f"r{number}", {})
        robots.append({"name": f"r{number}", "pose": [*place, 0], "model": "burger", **more})
    room = {"boundary": [[0, 0], [x, 0], [x, y], [0, y]]}
    control = {"rate": rate, "coordination": coordination}
    return scenario_from_dict({"workspace": room, "robots": robots, "control": control, **blocks})


def best_cost(scenario, count):
    """The least cost that so many points reach offline, on an even density."""
    return Lattice(rasterize(scenario.workspace, 0.05), 1000).best(count)


def start(scenario, time=0.0, known=None):
    """Start a team. The robots of `known` have that for their file."""
    simulation = Simulation(scenario)
    for nonce, name in enumerate(known.names if known else (), 1):
        simulation.team.agents[name] = Agent(known, name, nonce=nonce)
    return run_to(simulation, time)


def settle(simulation, limit=60):
    """Run on for at least 3 s, until the team has settled with no contact."""
    run_to(simulation, simulation.time + 3)
    end = simulation.time + limit
    while not simulation.settled and simulation.time < end:
        simulation.step()
    assert simulation.settled, simulation.statuses
    assert not simulation.recorder.checker.contacts
    return simulation.result()


def intercept(simulation, allow):
    """Let `allow(now, sender, receiver, data)` see each message, and drop it by returning false."""
    radio = simulation.team.radio
    send = radio.send

    def filtered(now, sender, receivers, data):
        send(now, sender, [r for r in receivers if allow(now, sender, r, data)], data)

    radio.send = filtered
