"""The solvers, and how one is described. Importing this package loads none of them."""
