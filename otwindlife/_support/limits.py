"""Stated limits on input, well above real use. The manual lists this table."""

YEARS = 1000
"""Longest horizon, life or period, in years."""

SAMPLES = 10**10
"""Most simulated lives, or calls of a limit state, in one analysis."""

SEED = 2**32 - 1
"""Largest seed."""

ENTRIES = 1000
"""Most entries in one list of a study, such as cases, periods or scenarios."""

GRID_POINTS = 10_000
"""Most points in the grid of a parameter study."""

FORMULA_LENGTH = 5000
"""Most characters in a formula."""

FORMULA_NESTING = 40
"""Most brackets inside one another in a formula."""

VARIABLES = 100
"""Most variables in a formula."""

COMPONENTS = 20
"""Most components of a turbine."""
POINTS = 72
"""Most points round a section."""
RUNS = 200_000
"""Most runs in a load set."""
TURBINES = 100_000
"""Most turbines in a layout."""
HISTORY_FILES = 100_000
"""Most files that one pattern of a history matches."""
RECORDED_YEARS = 100
"""Longest time from the first record of a history to the last, in years."""

STUDY_BYTES = 2**20
"""Largest study file, in bytes."""

FILE_BYTES = 2**31
"""Largest data file, in bytes."""

UNPACKED_BYTES = 2**31
"""Largest table in a gzip or zip file, in bytes after unpacking."""

LINE_CHARACTERS = 2**24
"""Longest line of a table, in characters."""

WORKBOOK_BYTES = 2**29
"""Largest workbook, in bytes after unpacking."""

SHEET_CELLS = 2 * 10**7
"""Most cells in one sheet of a workbook."""

PARQUET_ROWS = 10**8
"""Most rows in a Parquet file."""

FARM_RADIUS = 300_000
"""Largest distance from the centre of a layout in latitude and longitude, in metres."""

CHANNELS = 100_000
"""Most channels in one load file."""

WORKERS = 256
"""Most worker processes on one machine."""

CRACKS = 2**24
"""Most sampled cracks in one updating. They are all held in memory."""

EVENTS = 10**7
"""Most events in a year that bring an extreme load. The lowest rate is its inverse."""

RESAMPLES = 10_000
"""Most resamples in the bootstrap of an extrapolated load."""
