"""Active learning: the probability of an event from few calls of g."""
