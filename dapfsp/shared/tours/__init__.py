"""The cheapest way through the assembly setups: an asymmetric travelling-salesman path."""
