"""What takes a robot away from its law for a while, under every law: orders, and its battery.

bulletin.py     facts that spread from robot to robot until the whole team has them
orders.py       the operator's orders, kept on the bulletin
zone_exit.py    the way out of a zone that has closed round the robot
turns.py        whose turn it is to charge
needs.py        what robots tell each other of their batteries
charging.py     one robot's trips to a charger
capacity.py     whether a scenario's chargers can keep its team going
errands.py      the `Stage` that puts all this together, and overrules the law's goal
"""
