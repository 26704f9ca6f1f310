"""Where to go, and how to get there. Nothing here is trusted with safety."""
