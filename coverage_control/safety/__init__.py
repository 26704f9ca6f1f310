"""The filter between any goal and the wheels."""
