"""Annual maximum loads: extrapolated from runs, or brought by rare events."""
