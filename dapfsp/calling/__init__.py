"""Finding and calling a solver: the built-in ones, and users' functions and executables."""
