"""The compiled code that the toolkit and the built-in solvers share. It checks no argument."""
