"""Parameter studies: one study, run at every combination of the values of some keys."""
