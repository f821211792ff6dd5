"""From a study file and lists of values to a grid of results."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Progress
from otwindlife._support.errors import InputError, located
from otwindlife.studies.changes import as_toml, checked, written
from otwindlife.studies.grid.points import Runner
from otwindlife.studies.grid.result import GridResult
from otwindlife.studies.run import StudyFile


def run_grid(
    path: str | os.PathLike[str],
    vary: Mapping[str, Iterable[Any]],
    *,
    changes: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> GridResult:
    """Run a study file at every combination of the values of some keys.

    Load files are counted once for all points that need the same counts. A point that fails is marked, and the others
    are kept. If the input is wrong at every point, `InputError` is raised.

    Parameters
    ----------
    path : path
    vary : dict
        The values of each key, such as ``{"site.i_ref": [0.12, 0.14]}``. The last key changes fastest.
    changes : dict, optional
        Keys that have one new value at all points, as in `run_study`.
    executor : concurrent.futures.Executor, optional
        Runs the points, and counts load files. The results are the same without it.
    progress : callable, optional
        Called with the name of a task and the share of it that is done.

    Returns
    -------
    GridResult

    See Also
    --------
    run_study : All results of one point.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "tower.toml")
    ...     _ = path.write_text('kind = "life-extension"\\ndesign = { iec_class = "IIB", life = 20 }')
    ...     grid = run_grid(path, {"design.life": [20, 25], "site.i_ref": [0.14, 0.13]})
    >>> grid.to_frame()["deterministic_life"].round().tolist()
    [20.0, 26.0, 25.0, 33.0]
    """
    fixed, axes = checked(changes), _axes(vary)
    if both := fixed.keys() & axes.keys():
        raise InputError(f"{both.pop()} is both set and varied; keep one")
    file = StudyFile.read(Path(path))
    wanted = [fixed | dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    points = Runner(file, wanted, executor, progress).run()
    if all(point.bad_input for point in points):
        first = ", ".join(f"{key} = {written(values[0])}" for key, values in axes.items())
        same = len({point.error for point in points}) == 1
        raise InputError(f"{file.path}: {'' if same else f'every point is refused. With {first}: '}{points[0].error}")
    return GridResult(file.path, axes, fixed, points)


def _axes(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """Accept the keys and their values, and refuse too large a grid before any work."""
    checks.instance("vary", vary, Mapping, 'a dict, such as {"site.i_ref": [0.12, 0.14]}')
    if not vary:
        raise InputError('vary is empty; give a key and its values, such as {"site.i_ref": [0.12, 0.14]}')
    axes = {}
    for key, values in vary.items():
        checks.instance(f"the key {key!r}", key, str, 'text, such as "site.i_ref"')
        try:
            if isinstance(values, str | bytes | Mapping | set):
                raise TypeError
            axes[key] = list(itertools.islice(values, limits.GRID_POINTS + 1))
        except TypeError:
            raise InputError(f"{key}: give its values as a list") from None
        if not axes[key]:
            raise InputError(f"{key} has no values; give at least one")
    if math.prod(map(len, axes.values())) > limits.GRID_POINTS:
        sizes = " × ".join(f"{len(values):,}" for values in axes.values())
        endless = any(len(values) > limits.GRID_POINTS for values in axes.values())
        raise InputError(
            f"the grid has {'at least ' if endless else ''}{sizes} points, above the limit of {limits.GRID_POINTS:,}; "
            "vary fewer keys, or give fewer values"
        )
    for key, values in axes.items():
        with located(key):
            axes[key] = as_toml(values)
            seen = set()
            for text in map(written, axes[key]):
                if text in seen:
                    raise InputError(f"{text} is given twice; give each value once, and numbers with a decimal point")
                seen.add(text)
    return axes
