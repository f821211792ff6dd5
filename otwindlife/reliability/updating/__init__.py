"""Updating a lifetime on evidence."""
