"""Where each search begins."""

from model_robots import Partner, Separator, Voter, forget
from model_search import search

from coverage_control.coordination.wire import Record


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


def restart(**budget):
    """`a` has been granted cell 1 by the vote of `c`, and `b` has heard nothing of it."""
    a, _, c = robots = rivals()
    started(robots)
    air = a.words()
    a.ask(1)
    c.hear(a.reservation.record)
    for word in filter(a.heeds, c.words()):
        a.hear(word)
    assert a.places() == (0, 1)
    return search(robots, air, **budget)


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
