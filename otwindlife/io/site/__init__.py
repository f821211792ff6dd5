"""Readers of what an owner knows about a site: tabulated wind and operating records."""
