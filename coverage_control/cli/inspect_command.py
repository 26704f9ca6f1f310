"""`inspect`: the paper's quantities at the start poses."""

import argparse
import json
import warnings
from typing import TYPE_CHECKING, Any

from coverage_control.cli.options import (
    Subparsers,
    add_command,
    add_law,
    add_scenario,
    read_scenario,
)
from coverage_control.report.stored import VERSION
from coverage_control.report.table import table
from coverage_control.report.wording import counted, out_of_reach
from coverage_control.scenario import Scenario, ScenarioWarning

if TYPE_CHECKING:
    from coverage_control.planning.planner import Cells


def register(subparsers: Subparsers) -> None:
    """Add the subcommand."""
    summary = "check a scenario, and show its cells and commands at the start"
    parser = add_command(subparsers, "inspect", _inspect, summary, "team.yaml", "demo --json")
    add_scenario(parser)
    add_law(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, with the cells' vertices")


def _inspect(args: argparse.Namespace) -> int:
    from coverage_control.planning.duties.capacity import load_on_chargers, shortages
    from coverage_control.safety.reservations.hearing_distance import HEARING_SECONDS, area_width
    from coverage_control.simulation.connectivity import range_warning
    from coverage_control.simulation.snapshot import Onlooker
    from coverage_control.simulation.unreachable import unreachable

    scenario = read_scenario(args)
    onlooker = Onlooker(scenario)
    cost = onlooker.cost()
    names = scenario.names
    robots = [_entry(name, cells, names) for name, cells in zip(names, onlooker.cells())]
    lost = unreachable(scenario)
    if (warning := range_warning(scenario)) is not None:
        warnings.warn(warning, ScenarioWarning, stacklevel=1)
    for shortage in shortages(scenario):
        warnings.warn(shortage, ScenarioWarning, stacklevel=1)
    if args.json:
        figures = {"version": VERSION, "cost": cost, "unreachable_area": lost.area}
        outlines = [piece[0].tolist() for piece in lost.pieces]
        print(json.dumps({**figures, "unreachable": outlines, "robots": robots}))
    else:
        print(_text(scenario, cost, robots))
        if lost.pieces:
            print(f"\nNobody can reach {out_of_reach(lost)}.\nThe cost leaves that out.")
        if (load := load_on_chargers(scenario)) is not None:
            chargers = counted(len(scenario.workspace.chargers), "charger")
            verdict = "can" if load <= len(scenario.workspace.chargers) else "cannot"
            print(
                f"\nIts {chargers} {verdict} keep the team going: it needs {load:.2f} on average."
            )
        if near := area_width(scenario):
            print(
                f"\nRobots up to {near:g} m apart must hear each other "
                f"within {HEARING_SECONDS:g} s."
            )
    return 0


def _entry(name: str, cells: "Cells", names: tuple[str, ...]) -> dict[str, Any]:
    pieces = [ring.tolist() for ring in cells.sensor]
    return {
        "name": name,
        "sensor_cell": pieces[0] if pieces else [],
        **({"sensor_cell_rings": pieces} if len(pieces) > 1 else {}),
        "body_cell": cells.body.tolist(),
        "free_cell": cells.free.tolist(),
        "centroid": [float(value) for value in cells.centroid],
        "target": [float(value) for value in cells.target],
        "command": [float(value) for value in cells.command],
        "neighbors": [names[row] for row in sorted(cells.neighbors)],
        "occupancy_defect": bool(cells.occupancy_defect),
    }


def _text(scenario: Scenario, cost: float, robots: list[dict[str, Any]]) -> str:
    def pair(values: list[float]) -> str:
        return f"{values[0]:7.3f} {values[1]:7.3f}"

    rows = [["robot", "centroid", "target", "command", "", "neighbors", ""]]
    for robot, entry in zip(scenario.robots, robots):
        defect = "outside its sensor cell" if entry["sensor_cell"] else "no sensor cell"
        notes = [defect] if entry["occupancy_defect"] else []
        notes += [] if entry["free_cell"] else ["no free cell"]
        rows.append(
            [
                robot.name,
                *(pair(entry[key]) for key in ("centroid", "target", "command")),
                "(vx, vy)" if robot.holonomic else "(v, omega)",
                " ".join(entry["neighbors"]),
                ", ".join(notes),
            ]
        )
    team = f"{counted(len(robots), 'robot')}, {scenario.control.law_name} law"
    return f"{scenario.path} is valid: {team}, cost {cost:.6g} at the start.\n\n{table(rows)}"
