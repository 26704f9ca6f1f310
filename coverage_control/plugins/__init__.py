"""The extension points: what a user's class inherits from, and how a name finds it."""
