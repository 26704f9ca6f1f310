"""How long each place waited to be seen, worked out from the robots' poses alone.

`places` samples the floor, `sight` says which places the robots see, and `meter` times the waits.
The meter judges the laws, so it does not use their code for lines of sight.
"""

from coverage_control.simulation.idleness.meter import Idleness, IdlenessMeter

__all__ = ["Idleness", "IdlenessMeter"]
