"""Plots, HTML and CSV. They show results and compute nothing."""
