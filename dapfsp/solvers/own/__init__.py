"""Users' own solvers: Python functions and executables."""
