"""Runs in a process of their own, timed and stopped from outside. Nothing here knows of Ray."""
