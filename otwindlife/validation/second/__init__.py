"""The papers' models once more, in plain NumPy and SciPy.

Nothing here imports the rest of the package, so a fault there cannot come back here. Keep it that way.
"""
