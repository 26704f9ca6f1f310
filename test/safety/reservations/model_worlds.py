"""The situations from which the exhaustive searches begin.

Each world brings some robots into a state from which one part of the protocol matters, and then
searches from there. That reaches failures which lie too deep for a search from a cold start. Its
keyword arguments go to `search` or to `search_with_roles`.
"""

from itertools import permutations

from model_robots import Partner, Separator, Voter, after_restart
from model_search import search

from coverage_control.safety.reservations.wire import Record

NONCE = 64
"""The nonce of the first processes. A restart halves or triples it."""

# Steps that set a world up


def rivals(nonce=NONCE, kind=Voter):
    """Return `a` in cell 0 and `b` in cell 2, which both want cell 1, and `c`, which only votes."""
    return [kind("a", nonce, 0, (0, 1)), kind("b", nonce, 2, (1, 2)), Voter("c", nonce, 4, (4,))]


def start(robots):
    """Let robots join and be granted their own cells. Return all records sent on the way."""
    sent = {}
    for _ in range(4):
        for robot in robots:
            for message in list(sent):
                if robot.heeds(message):
                    robot.hear(message)
            robot.ask(0)
            sent.update(dict.fromkeys(robot.messages()))
    assert all(robot.reservation.box for robot in robots)
    return [message for message in sent if isinstance(message, Record)]


def talk(*robots):
    """Let robots hear each other until they have nothing new to say."""
    for _ in range(5):
        for speaker, listener in permutations(robots, 2):
            for message in speaker.messages():
                if listener.heeds(message):
                    listener.hear(message)


def grant_to_a(robots, voters):
    """Start the robots, and let only the `voters` grant cell 1 to `a`.

    Returns:
        What `a` sent before it asked, which is all that the others have heard of it.
    """
    a = robots[0]
    start(robots)
    sent_before = a.messages()
    a.ask(1)
    for voter in (robot for robot in robots if robot.name in voters):
        voter.hear(a.reservation.record)
        for message in filter(a.heeds, voter.messages()):
            a.hear(message)
    assert a.possible_cells() == (0, 1)
    return sent_before


def shrink(robots, gone):
    """Start three robots, and let two of them park the one named `gone`, which hears nothing."""
    start(robots)
    first, second = (robot for robot in robots if robot.name != gone)
    first.park(gone)
    talk(first, second)
    assert [len(electorate) for electorate in first.table.membership.electorates] == [2]


def exchange_claims(a, b, *turns):
    """Play `turns`, each a speaker and the cells that it claims, and return the signals sent."""
    sent = []
    for speaker, cells in turns:
        listener = b if speaker is a else a
        speaker.signal(cells)
        listener.hear(speaker.last_signal)
        listener.renew()
        sent.append(speaker.last_signal)
    assert a.hyperplane.permit and b.hyperplane.permit
    return sent


def search_with_roles(robots, in_flight=(), suspects=None, asking="abc", cut_off="", **budget):
    """Search with limits on who may do what, which keep the number of states small.

    Args:
        robots: The robots in their first state.
        in_flight: Messages that have already been sent.
        suspects: For the name of each robot, the names that it may park.
        asking: The names of the robots that may ask for boxes.
        cut_off: The names of the robots that hear nothing, and ask for nothing.
        **budget: The arguments of `search`.
    """
    for robot in robots:
        robot.suspects = (suspects or {}).get(robot.name, "")
        robot.cut_off = robot.name in cut_off
        if robot.cut_off or robot.name not in asking:
            robot.leads = ()
    return search(robots, in_flight, **budget)


# Worlds for voting and the join handshake


def boxes(**budget):
    """Three robots have joined, and stand in cells 0, 2 and 4 of five."""
    robots = [Voter(name, NONCE, 2 * seat, range(5)) for seat, name in enumerate("abc")]
    start(robots)
    return search(robots, **budget)


def first_start(**budget):
    """Nobody has heard of anybody."""
    return search(rivals(), **budget)


def unheard_grant(**roles):
    """`a` has been granted cell 1 by the vote of `c`, and `b` has heard nothing of it."""
    robots = rivals()
    in_flight = grant_to_a(robots, voters="c")
    return search_with_roles(robots, in_flight, **roles)


def ghosts(**budget):
    """All have restarted at once and joined. A record of the dead `a` outranks the new ones."""
    old_records = [record for record in start(rivals(nonce=2 * NONCE)) if record.name == "a"]
    robots = rivals()
    start(robots)
    return search(robots, after_restart(robots, old_records[-1:]), **budget)


# Worlds for parking


def lost_voter(**roles):
    """As `unheard_grant`, but `b` has parked `a`, and `c` has restarted and heard of that."""
    a, b, c = rivals()
    grant_to_a([a, b, c], voters="c")
    b.park("a")
    c = c.restarted(3 * NONCE, 4)
    c.hear(b.table.latest["a"])
    return search_with_roles([a, b, c], cut_off="a", **roles)


def five(**roles):
    """`a` has cell 1 by the votes of `d` and `e`. `b` has not heard of it, and has parked those."""
    cells_of = {"a": (0, 1), "b": (2, 1), "c": (4,), "d": (6,), "e": (8,)}
    robots = [Voter(name, NONCE, cells[0], cells, "abcde") for name, cells in cells_of.items()]
    grant_to_a(robots, voters="de")
    b = robots[1]
    b.park("d")
    b.park("e")
    return search_with_roles(robots, cut_off="de", **roles)


def last_two(**roles):
    """`c` has been parked. Both rivals have asked for cell 1, and neither has heard the other."""
    a, b, c = rivals()
    shrink([a, b, c], gone="c")
    in_flight = a.messages() + b.messages()
    a.ask(1)
    b.ask(-1)
    return search_with_roles([a, b, c], in_flight, **roles)


def parked_rival(**roles):
    """`b` has been parked, and has asked for cell 1 unheard. `a` has been granted that cell."""
    a, b, c = rivals()
    shrink([a, b, c], gone="b")
    b.ask(-1)
    a.ask(1)
    talk(a, c)
    assert a.possible_cells() == (0, 1)
    return search_with_roles([a, b, c], **roles)


def last_one(**roles):
    """`c` was parked, and then `b`, which has not heard so. `c` is back, and both want cell 3."""
    a = Voter("a", NONCE, 0, (0,))
    b = Voter("b", NONCE, 2, (2, 3))
    c = Voter("c", NONCE, 4, (3, 4))
    shrink([a, b, c], gone="c")
    a.park("b")
    assert [len(electorate) for electorate in a.table.membership.electorates] == [1]
    for _ in range(2):
        talk(a, c)
        c.ask(-1)
    talk(a, c)
    return search_with_roles([a, b, c], **roles)


# Worlds for hyperplanes


def new_hyperplane(**budget):
    """Two robots that have never spoken stand at the ends of a row of three, with no boxes."""
    row = range(3)
    return search([Separator("a", NONCE, 0, row), Separator("b", NONCE, 2, row)], **budget)


def old_hyperplane(**budget):
    """`b` has gained the cell between the two, and every signal on the way is still in flight."""
    a = Separator("a", NONCE, 0, (0, 1))
    b = Separator("b", NONCE, 2, (1, 2))
    in_flight = exchange_claims(a, b, (a, 0), (b, 0), (b, 1), (a, 0))
    assert b.possible_cells() == (1, 2)
    return search([a, b], in_flight, **budget)


def both(**budget):
    """The rivals have a hyperplane with cell 1 on the side of `a`, and are not yet partners."""
    a, b, c = rivals(kind=Partner)
    start([a, b, c])
    exchange_claims(a, b, (a, 1), (b, 0), (a, 1))
    return search([a, b, c], **budget)
