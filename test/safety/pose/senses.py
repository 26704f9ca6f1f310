"""Scenarios of robots with imperfect senses, and a run that keeps every status."""

import warnings
from typing import NamedTuple

import numpy as np

from coverage_control import Run, Simulation, scenario_from_dict


def room(width, height, robots, spot=None, folder=".", **keys):
    data = {
        "workspace": {"boundary": [[0, 0], [width, 0], [width, height], [0, height]]},
        "robots": [{"name": f"r{i + 1}", **robot} for i, robot in enumerate(robots)],
        **keys,
    }
    data["control"] = {"rate": 10, **keys.get("control", {})}
    if spot:
        data["density"] = {"gaussians": [{"center": spot, "std": 0.2}]}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return scenario_from_dict(data, folder)


def burger(*pose, **keys):
    return {"model": "burger", "pose": list(pose), **keys}


class Watched(NamedTuple):
    """A run, and each robot's status at each of its steps."""

    run: Run
    statuses: list

    def at(self, time, row=0):
        return self.statuses[np.searchsorted(self.run.times, time - 1e-9)][row]

    def place(self, time, row=0):
        return complex(*self.run.poses[np.searchsorted(self.run.times, time - 1e-9), row, :2])

    def stops(self, row=0):
        """Return when each reason for a stop was first given."""
        found = {}
        for time, statuses in zip(self.run.times, self.statuses):
            if statuses[row] and statuses[row].state == "stopped":
                found.setdefault(statuses[row].reason, float(time))
        return found


def watch(scenario, seconds, seed=0, settle=True):
    """Run for some time, or until the team has settled or has had a contact."""
    simulation = Simulation(scenario, seed)
    statuses = [simulation.statuses]
    while simulation.time < seconds - 1e-9 and not simulation.recorder.checker.contacts:
        if settle and simulation.settled:
            break
        simulation.step()
        statuses.append(simulation.statuses)
    return Watched(simulation.result(), statuses)
