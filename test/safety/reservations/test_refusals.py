"""Bad messages are refused and reported, and change nothing."""

import math
import random
import zlib
from dataclasses import replace

import pytest
from scripts import FIVE, intercept, run_to, settle, spot, start, team

from benchmarks.teams import square
from coverage_control.agent import Agent
from coverage_control.safety.reservations import wire
from coverage_control.safety.reservations.box import Box
from coverage_control.safety.reservations.table import MAX_GUESTS

SCENARIO = team(FIVE[:3], spot(4, 4))

VERSION_1 = bytes.fromhex(
    "4343010015000000160000000c000000000000000000f83f000000000000004001000100010005000000080000"
    "000b000000010000003f0000c03f44000700000001000000030000000900000001010000803f00000040000080"
    "3e0000803f0000803d0000003e0000003fffffffff0200000003000000040000000500000072310563d5aff1"
)


def running():
    """Return a team under way, and the last message from b to a."""
    simulation, heard = start(SCENARIO), {}
    intercept(simulation, lambda now, sender, to, data: not heard.update({(sender, to): data}))
    return run_to(simulation, 2), heard["b", "a"]


def sealed(body):
    return body + zlib.crc32(body).to_bytes(4, "little")


def with_record(message, **fields):
    return wire.encode(message._replace(gossip=[(message.gossip[0][0]._replace(**fields), 0)]))


def test_a_message_comes_back_from_its_bytes():
    sizes, box = wire.Sizes(0.25, 1.0, 0.0625, 0.125, 0.5), Box(-1, 2, 3, 4)
    record = wire.Record("r1", 1 << 32 | 7, 3, 9, wire.JOINED, 1 + 2j, sizes, box, frozenset([5]))
    jumped = record._replace(name="r2", flags=wire.IDLE, elsewhere=Box(5, 6, 7, 8))
    links, gossip = {5: wire.Link(8, 11, True, 0.5, 1.5)}, [(record, 0b101), (jumped, 0)]
    message = wire.Message(False, 21, 22, 12, 1.5 + 2j, links, gossip, {wire.NOTE: b"note"})
    assert wire.decode(wire.encode(message)) == message


def test_a_robot_that_hears_an_older_release_stands_still_and_warns_that_the_other_may_not():
    simulation, _ = running()
    simulation.team.agents["a"].receive(VERSION_1, simulation.time)
    stood = run_to(simulation, 3).poses[0].copy()
    assert simulation.statuses[0].state == "stopped"
    assert "wire version 1" in simulation.statuses[0].reason
    assert "may not stand still" in simulation.statuses[0].reason
    assert (run_to(simulation, 6).poses[0] == stood).all()


BAD = {
    "not a coverage_control message": lambda data, message: b"",
    "checksum": lambda data, message: data[:50] + data[51:],
    "cut short": lambda data, message: sealed(data[:20]),
    "the limit is": lambda data, message: sealed(data + bytes(70_000)),
    "the number nan": lambda data, message: wire.encode(message._replace(position=math.nan + 0j)),
    "the number inf": lambda data, message: with_record(message, position=complex(0, math.inf)),
    "not a robot's name": lambda data, message: with_record(message, name="b/../c"),
    "negative size": lambda data, message: with_record(message, box=Box(1, 0, 0, 0)),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_message_is_reported_and_changes_nothing(cause):
    (simulation, data), (undisturbed, _) = running(), running()
    simulation.team.agents["a"].receive(BAD[cause](data, wire.decode(data)), simulation.time)
    assert (run_to(simulation, 3).poses == run_to(undisturbed, 3).poses).all()
    assert cause in simulation.statuses[0].problems[0]


@pytest.mark.parametrize("seed", range(4))
def test_mutated_messages_never_raise(seed):
    """The checksum is made good again, so that the damage gets past it."""
    (simulation, _), chance, recent = running(), random.Random(seed), []
    intercept(simulation, lambda now, sender, to, data: not recent.append((to, data)))
    for _ in range(40):
        simulation.step()
        for to, data in recent[-6:] * 3:
            body = bytearray(data[:-4])
            at = chance.randrange(len(body))
            body[at : at + chance.choice([0, 1, 1, 1, 4])] = chance.randbytes(
                chance.choice([1, 1, 4])
            )
            simulation.team.agents[to].receive(sealed(bytes(body)), simulation.time)
    assert all(0 < len(status.problems) <= 8 for status in simulation.statuses)


def test_a_peer_with_another_workspace_is_refused():
    simulation = start(SCENARIO)
    simulation.team.agents["b"] = Agent(replace(SCENARIO, workspace=square(7)), "b", nonce=1)
    run_to(simulation, 5)
    assert "b has another workspace" in simulation.statuses[0].problems[0]
    assert simulation.statuses[0].waiting_for == ("b",)
    assert (simulation.poses == start(SCENARIO).poses).all()


@pytest.mark.parametrize("nonce", [1, 0xFFFFFFFF])
@pytest.mark.parametrize("late", [0, 3])
def test_a_second_robot_of_the_same_name_is_reported_and_does_not_move(nonce, late):
    simulation, inbox = start(SCENARIO, late), []
    twin, problems = Agent(SCENARIO, "b", nonce=nonce), set()
    intercept(simulation, lambda now, sender, to, data: to != "b" or not inbox.append(data))
    for _ in range(100):
        while inbox:
            twin.receive(inbox.pop(0), simulation.time)
        step = twin.step(simulation.time, (5.0, 0.5, 0.0))
        assert step.command == (0, 0, 0)
        if step.message:
            simulation.team.radio.send(simulation.time, "b", ["a", "c"], step.message)
        simulation.step()
        problems.update(simulation.statuses[0].problems)
    assert any("two robots are named b" in problem for problem in problems)
    settle(simulation)


def test_the_table_of_guests_is_bounded():
    simulation, data = running()
    for number in range(MAX_GUESTS + 1):
        guest = with_record(wire.decode(data)._replace(request=True), name=f"guest{number}")
        simulation.team.agents["a"].receive(guest, simulation.time)
    simulation.step()
    assert f"guest{MAX_GUESTS} is one more" in simulation.statuses[0].problems[0]


@pytest.mark.parametrize("pose", [None, (math.nan, 1, 0), (1, 1, math.inf), (1e7, 0, 0)])
def test_a_missing_or_absurd_pose_stops_the_robot(pose):
    simulation, _ = running()
    step = simulation.team.agents["b"].step(simulation.time + 0.1, pose)
    assert simulation.statuses[1].state == "moving"
    assert (step.command, step.status.state) == ((0, 0, 0), "stopped")
