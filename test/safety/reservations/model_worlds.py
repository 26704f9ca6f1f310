"""Where each search begins."""

from itertools import permutations

from model_robots import Partner, Separator, Voter, forget
from model_search import search

from coverage_control.safety.reservations.wire import Record


def started(robots):
    """Let robots join and be granted their own cells, and return all the records on the way."""
    air = {}
    for _ in range(4):
        for robot in robots:
            for word in list(air):
                if robot.heeds(word):
                    robot.hear(word)
            robot.ask(0)
            air.update(dict.fromkeys(robot.words()))
    assert all(robot.reservation.box for robot in robots)
    return [word for word in air if isinstance(word, Record)]


def rivals(nonce=64, kind=Voter):
    """`a` and `b` both want cell 1. `c` is far off, and only votes."""
    return [kind("a", nonce, 0, (0, 1)), kind("b", nonce, 2, (1, 2)), Voter("c", nonce, 4, (4,))]


def boxes(**budget):
    """Three joined robots in every other cell of five."""
    robots = [Voter(name, 64, 2 * at, range(5)) for at, name in enumerate("abc")]
    started(robots)
    return search(robots, **budget)


def first_start(**budget):
    """Nobody has heard of anybody."""
    return search(rivals(), **budget)


def talk(*robots):
    """Let robots hear each other until they have nothing new to say."""
    for _ in range(5):
        for speaker, listener in permutations(robots, 2):
            for word in speaker.words():
                if listener.heeds(word):
                    listener.hear(word)


def cast(robots, air=(), suspects=None, asking="abc", cut_off="", **budget):
    """Search with the parts given out: who may park whom, who asks, and who does nothing."""
    for robot in robots:
        robot.suspects, robot.cut_off = (suspects or {}).get(robot.name, ""), robot.name in cut_off
        robot.leads = robot.leads if robot.name in asking and not robot.cut_off else ()
    return search(robots, air, **budget)


def granted(robots, voters):
    """Let `a` be granted cell 1 by some `voters` alone, and return what it said before."""
    a = robots[0]
    started(robots)
    air = a.words()
    a.ask(1)
    for voter in (robot for robot in robots if robot.name in voters):
        voter.hear(a.reservation.record)
        for word in filter(a.heeds, voter.words()):
            a.hear(word)
    assert a.places() == (0, 1)
    return air


def unheard_grant(**parts):
    """`a` has been granted cell 1 by the vote of `c`, and `b` has heard nothing of it."""
    robots = rivals()
    return cast(robots, granted(robots, "c"), **parts)


def lost_voter(**parts):
    """The same, but `b` has parked `a`, and `c` has restarted and been told so."""
    _, b, c = robots = rivals()
    granted(robots, "c")
    b.park("a")
    robots[2] = c.reborn(192, 4)
    robots[2].hear(b.table.latest["a"])
    return cast(robots, cut_off="a", **parts)


def five(**parts):
    """`a` has cell 1 by the votes of `d` and `e`, which `b` has parked without hearing of that."""
    places = {"a": (0, 1), "b": (2, 1), "c": (4,), "d": (6,), "e": (8,)}
    robots = [Voter(name, 64, cells[0], cells, "abcde") for name, cells in places.items()]
    granted(robots, "de")
    for name in "de":
        robots[1].park(name)
    return cast(robots, cut_off="de", **parts)


def shrunk(robots, gone):
    """Let the others park the robot `gone`, which hears nothing of it, and go on as two."""
    started(robots)
    first, second = (robot for robot in robots if robot.name != gone)
    first.park(gone)
    talk(first, second)
    assert [len(electorate) for electorate in first.table.membership.electorates] == [2]
    return robots


def last_two(**parts):
    """`c` has been parked. Both rivals have asked for cell 1, and neither has heard the other."""
    a, b, _ = robots = shrunk(rivals(), "c")
    air = a.words() + b.words()
    a.ask(1)
    b.ask(-1)
    return cast(robots, air, **parts)


def parked_rival(**parts):
    """`b` has asked for cell 1 unheard, and been parked. `a` has been granted that cell."""
    a, b, c = robots = shrunk(rivals(), "b")
    b.ask(-1)
    a.ask(1)
    talk(a, c)
    assert a.places() == (0, 1)
    return cast(robots, **parts)


def last_one(**parts):
    """`c` was parked, and then `b`, which has not heard so. `c` is back, and both want cell 3."""
    a, _, c = robots = [
        Voter("a", 64, 0, (0,)),
        Voter("b", 64, 2, (2, 3)),
        Voter("c", 64, 4, (3, 4)),
    ]
    shrunk(robots, "c")
    a.park("b")
    assert [len(electorate) for electorate in a.table.membership.electorates] == [1]
    for _ in range(2):
        talk(a, c)
        c.ask(-1)
    talk(a, c)
    return cast(robots, **parts)


def ghosts(**budget):
    """All have restarted at once and joined. A record of the last `a` outranks its new ones."""
    old = [record for record in started(rivals(nonce=128)) if record.name == "a"][-1:]
    robots = rivals()
    started(robots)
    return search(robots, forget(robots, old), **budget)


def exchange(a, b, *turns):
    """Let each speaker in turn claim some cells and be heard, and return what was said."""
    air = []
    for speaker, claim in turns:
        listener = b if speaker is a else a
        speaker.signal(claim)
        listener.hear(speaker.said)
        listener.renew()
        air.append(speaker.said)
    assert a.hyperplane.permit and b.hyperplane.permit
    return air


def new_hyperplane(cells=3, **budget):
    """Two robots that have never spoken stand at the ends of a row, with no boxes."""
    row = range(cells)
    return search([Separator("a", 64, row[0], row), Separator("b", 64, row[-1], row)], **budget)


def old_hyperplane(**budget):
    """`b` has gained the cell between the two, and every message on the way is still about."""
    a, b = robots = [Separator("a", 64, 0, (0, 1)), Separator("b", 64, 2, (1, 2))]
    air = exchange(a, b, (a, 0), (b, 0), (b, 1), (a, 0))
    assert b.places() == (1, 2)
    return search(robots, air, **budget)


def both(**budget):
    """The rivals have a hyperplane, with cell 1 on the side of `a`, and are not yet partners."""
    a, b, _ = robots = rivals(kind=Partner)
    started(robots)
    exchange(a, b, (a, 1), (b, 0), (a, 1))
    return search(robots, **budget)
