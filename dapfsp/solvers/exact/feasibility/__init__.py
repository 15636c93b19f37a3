"""The kernels that decide whether the factories can finish some jobs by their deadlines.

Each section of "Refuting a limit" in docs/proofs.md has its files here:

Groups of machines               subproblem, shortcuts, vectors
Assigning the jobs to factories  assignment, load_bound, fitting, bitsets
Sequencing from both ends        sequencing, partial_sequence, branching, dominance
Meeting in the middle            meet_in_the_middle, subset_bounds

Every kernel adds its *work* to a counter, in units that take about as long as timing one job on
one machine. It stops when the counter passes ``last_work``, and so stops alike on every computer.
"""
