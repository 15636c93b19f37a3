"""Compiled building blocks for solvers."""
