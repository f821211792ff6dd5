"""Ten-minute wind records from the exports of masts and SCADA systems."""

import os
from typing import Any

import numpy as np

from otwindlife._support import checks
from otwindlife._support.errors import InputError, located
from otwindlife.io.site.wind_columns import ONE_TURBULENCE, plan_records, read_wind
from otwindlife.io.tables.delimited import read_delimited
from otwindlife.wind.measured.records import WindRecords


def read_wind_records(
    path: str | os.PathLike[str],
    *,
    speed: str | int,
    std: str | int | None = None,
    intensity: str | int | None = None,
    direction: str | int | None = None,
    time: str | int | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    turbine_column: str | int | None = None,
    turbine: str | None = None,
) -> WindRecords:
    """Read wind records from a table. Columns are given by name, or by number from 1.

    Gaps and sentinels such as -999 are kept, for `measure_site` to drop and report.

    Parameters
    ----------
    path : path
    speed : str or int
        The mean wind speed. It is in m/s unless the file gives km/h, mph, knots, ft/s or cm/s.
    std, intensity : str or int
        Give one: the standard deviation of the speed, or the turbulence intensity as a fraction or in per cent.
    direction : str or int, optional
        Where the wind comes from, in degrees clockwise from north.
    time : str or int, optional
        By default the first column that holds dates, if there is one.
    day_first : bool, optional
        The order of day and month, where the dates leave it open.
    decimal : {".", ",", None}
        The decimal mark, where the numbers leave it open.
    turbine_column, turbine : str, optional
        In a table of several turbines or masts: the column of their names, and whose records to take.

    Returns
    -------
    WindRecords

    See Also
    --------
    measure_site : Screens the records, and fits a climate to them.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "mast.csv")
    ...     _ = path.write_text("Speed [km/h],Std\\n36,3.6\\n18,1.8\\n")
    ...     records = read_wind_records(path, speed="Speed", std="Std")
    >>> records.speed.round(1).tolist()
    [10.0, 5.0]
    """
    if (std is None) == (intensity is None):
        raise InputError(f"{path}: {ONE_TURBULENCE}")
    if (turbine is None) != (turbine_column is None):
        raise InputError(f"{path}: give both turbine_column and turbine, or neither")
    named = [column for column in (speed, std, intensity, direction, time, turbine_column) if column is not None]
    table = read_delimited(path, columns=named, decimal=decimal)
    clock = plan_records(table, named, time)
    wind = read_wind(table, speed=speed, std=std, intensity=intensity, direction=direction)
    times = None if clock is None else table.times(clock, day_first=day_first)
    columns: dict[str, Any] = {"direction": None, **wind, "time": times, "lines": table.lines}
    if turbine is not None and turbine_column is not None:
        names, codes = table.labels(turbine_column)
        with located(path):
            wanted = checks.fold(checks.choice("turbine", str(turbine), names))
        own = np.array([checks.fold(name) == wanted for name in names])[codes]
        columns = {name: None if values is None else values[own] for name, values in columns.items()}
    return WindRecords(**columns)
