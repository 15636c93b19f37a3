"""Asymmetric travelling salesman tours, through assembly setups or a no-wait factory's jobs."""
