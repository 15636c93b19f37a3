"""Names that the workers write and the analysis reads."""

# The key in a run's `details` that says for how many seconds it was kept waiting for a core.
CPU_WAIT = "runner_cpu_wait"
