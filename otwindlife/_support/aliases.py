"""Type names that the whole package shares."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

Progress = Callable[[str, float], None]
"""Called during long work with the name of a task and the share of it that is done."""
