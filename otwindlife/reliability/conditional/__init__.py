"""The lifetime of any formula: one direction is solved exactly, and the others are integrated."""
