"""Checks, input limits, solvers, seeding, workers, units, tables and the style of plots."""
