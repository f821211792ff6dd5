"""Climates, turbulence models, measured records and wakes."""
