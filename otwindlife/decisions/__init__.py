"""The decision tree, and inspection plans."""
