"""What several solvers share: quick bounds, the tree of prefixes, and paths through setups."""
