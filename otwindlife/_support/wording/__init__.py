"""The words and symbols that a reader sees in place of keys."""
