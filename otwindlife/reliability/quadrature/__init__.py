"""The probability of failure as a small integral, without sampling noise."""
