"""What the solver ``search`` does for several objectives, or for energy.

``method`` leads a run, and ``effort`` shares out its time. The front starts from the answers of
the search for one objective (``ends``). For the makespan with energy, ``deadlines`` then seeks
the least energy for one makespan after another, on the smooth timing of ``smoothing`` with the
moves of ``tuning`` and ``exchanging``. All other objectives and constraints go to ``weighing``,
which anneals weighted sums (``annealing``, ``placing``). ``run`` and ``steps`` serve both.
"""
