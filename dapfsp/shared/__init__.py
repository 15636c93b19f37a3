"""What several solvers share: quick bounds, twin factories, the tree of prefixes, and tours."""
