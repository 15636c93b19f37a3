"""What several solvers share: the tree of prefixes, and shortest paths through the setups."""
