"""Polling, signals, parameters and names, which every node shares."""
