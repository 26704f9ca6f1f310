"""From a goal to a wished command: round walls and teammates, within the free cell."""
