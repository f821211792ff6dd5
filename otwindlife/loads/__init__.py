"""From wind to the load ranges of one year."""
