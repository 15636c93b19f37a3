"""The compiled code that the toolkit and the built-in solvers share. It checks no argument.

``shop`` holds an instance for kernels, and ``solution`` a schedule with its times. ``constraints``
and ``objectives`` state each variant's rule, which ``search`` repeats for its vectors and beams.
``constraints`` defines a job's *front* (also called its *head*) and its *tail*, and ``solution``
defines a factory's *span*.
"""
