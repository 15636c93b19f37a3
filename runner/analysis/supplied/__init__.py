"""Values that the user supplies: their own best-known values, and other people's results."""
