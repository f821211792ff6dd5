"""From a limit state to its probability of failure over time."""
