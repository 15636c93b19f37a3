"""Telling a user's code from libraries, and noticing when it has changed."""
