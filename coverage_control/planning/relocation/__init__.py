"""Gets a team out of a poor placement that its coverage law would never leave.

A coverage law moves each robot downhill on the cost, so the team stops at the first rest that it
finds. Two stages of the planner, which run after the law, may send robots elsewhere.

*Relocation* leaves a local minimum. For example, all robots but one stay in the first of two rooms,
because the one that went through the door is nearer to everything beyond it. One robot searches for
a better placement of the whole team, and orders the others to their new sites.

    relocator.py     the stage itself; start here
    team_news.py     what a robot has heard of the whole team, through its neighbors
    note_format.py   the reports and orders that robots pass on, and their encoding
    trip.py          how one robot follows its order
    dispatcher.py    when to search, and whether the result is worth giving orders for
    search.py        one search, from the team on its floor to a site for each robot
    placement.py     the optimization inside a search, on plain matrices
    demand.py        the coarse copy of the density that the optimization uses
    work.py          how a long computation is spread over many control steps

*Nudging* leaves a saddle point, such as four robots in a row where a square would be better.

    nudge.py         the stage, and its test for an unstable rest
"""
