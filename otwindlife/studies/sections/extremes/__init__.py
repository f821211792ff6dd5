"""The keys and the report of extrapolated loads and rare events."""
