"""What the search takes for granted, checked on whole `Protocol`s and their real bytes.

Three robots at rest all restart, with nonces below their old ones. Each round of the old messages
then arrives in each round of the new start-up.
"""

from itertools import product

import pytest
from scripts import team

from coverage_control.safety.reservations.majority import MajorityProtocol
from coverage_control.safety.reservations.peers import Peer
from coverage_control.safety.reservations.wire import HELLO, nonce_of

SCENARIO = team([(1, 1), (2, 1), (1.5, 2)])
OLD, NEW, EARLY = 900, 100, 999
ROUNDS = 7


def start(name, nonce):
    robot = SCENARIO.robots[SCENARIO.names.index(name)]
    return MajorityProtocol(SCENARIO, robot, nonce)


def talk(robots, now):
    """Return each robot's message and knock, with its name."""
    said = []
    for robot in SCENARIO.robots:
        protocol, place = robots[robot.name], complex(*robot.pose[:2])
        protocol.process(now)
        protocol.peers.choose(now, SCENARIO.names)
        protocol.negotiate(now, [place, place], [0j])
        protocol.process(now)
        said += [(robot.name, data) for data in protocol.speak(now, place, {}) if data]
    return said


def deliver(robots, said, now, deaf=""):
    for (sender, data), (name, protocol) in product(said, robots.items()):
        if name != sender and name not in deaf:
            protocol.receive(data, now)


def old_team(history):
    """Return the processes that live on, and the rounds of messages that are still in flight."""
    robots, rounds = {name: start(name, OLD) for name in SCENARIO.names}, []
    for tick in range(ROUNDS):
        if history == "c restarts early, deaf" and tick == 4:
            robots["c"], rounds = start("c", EARLY), []
        early = robots["c"].reservation.incarnation > robots["a"].reservation.incarnation
        rounds.append(talk(robots, tick / 10))
        if history != "nobody hears":
            deliver(robots, rounds[-1], tick / 10, deaf="c" * early)
    return ({"c": robots["c"]} if early else {}), rounds


def replays(history):
    """Yield the new team just after old messages have come, and the time."""
    for late, due in product(range(len(old_team(history)[1])), range(ROUNDS)):
        survivors, rounds = old_team(history)
        robots = {name: survivors.get(name) or start(name, NEW) for name in SCENARIO.names}
        for tick in range(due):
            deliver(robots, talk(robots, 1 + tick / 10), 1 + tick / 10)
        deliver(robots, rounds[late], 1 + due / 10)
        yield robots, 1 + due / 10


def believes_the_dead(robots):
    held = (r for p in robots.values() for name in "ab" for r in p.table.grounds(name))
    return any(record.kind != HELLO and nonce_of(record.incarnation) == OLD for record in held)


def is_granted(protocol):
    return protocol.reservation.box is not None and protocol.reservation.asked_at is None


@pytest.mark.parametrize("history", ["all hear", "nobody hears", "c restarts early, deaf"])
def test_late_messages_are_not_believed_and_the_team_starts_all_the_same(history):
    for robots, now in replays(history):
        assert not believes_the_dead(robots)
        for tick in range(40):
            deliver(robots, talk(robots, now + tick / 5), now + tick / 5)
            if tick > 1 and all(map(is_granted, robots.values())):
                break
        else:
            pytest.fail(f"stuck: {[p.table.missing() for p in robots.values()]}")


def test_the_dead_are_believed_if_any_acknowledgement_will_do(monkeypatch):
    monkeypatch.setattr(Peer, "met_tick", property(lambda self: 0, lambda self, tick: None))
    assert any(believes_the_dead(robots) for robots, _ in replays("c restarts early, deaf"))
