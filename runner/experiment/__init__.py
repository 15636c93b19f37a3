"""What the user asks for: instances, solvers, replicas and time limits."""
