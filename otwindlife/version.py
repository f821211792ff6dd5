"""The package version, which every stored result records."""

__version__ = "0.1.0"
FORMAT = 1
"""The version of study files and of results."""
