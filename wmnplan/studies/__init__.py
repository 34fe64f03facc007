"""Questions that take a plan or many solves: sweeps, failures, delay, and what limits a plan."""
