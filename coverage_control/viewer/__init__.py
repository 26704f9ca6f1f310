"""The browser page on which an operator sees and steers a team.

    source.py      a `Source` tells how a team stands: `simulated.py`, `replayed.py`, or nodes
    session.py     the loop that asks the source, follows the orders, and hands frames to the server
    frames.py      a moment as the named parts that the page draws, in the words of `scene`
    server.py      HTTP, in a thread of its own. `access.py` says who gets in
    page/          the page itself, which needs no build step

The server's thread sees only JSON text and checked requests, so no source needs a lock.
"""
