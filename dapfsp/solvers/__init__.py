"""The solvers. Importing this package loads none of them."""
