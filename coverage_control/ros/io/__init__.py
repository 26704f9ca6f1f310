"""Messages to values, and values to messages."""
