"""The state of a run, warm starts and the scheduler."""
