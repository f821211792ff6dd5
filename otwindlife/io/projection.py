"""From latitude and longitude to metres."""

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError

_EQUATOR = 6_378_137.0  # the radius in metres, and the flattening, of the WGS 84 ellipsoid
_FLATTENING = 1 / 298.257223563


def project_positions(latitude: ArrayLike, longitude: ArrayLike) -> tuple[Array, Array]:
    """Return positions in metres east and north of their centre.

    They are projected on the plane that touches the WGS 84 ellipsoid at the centre. Within 50 km of the centre,
    distances are right to 0.01 %. North is true north at the centre.

    Parameters
    ----------
    latitude, longitude : sequence of float
        In decimal degrees, positive to the north and to the east.

    Returns
    -------
    x, y : ndarray

    See Also
    --------
    read_layout : Reads a table with these columns, and projects them.

    Examples
    --------
    >>> x, y = project_positions([55.0, 55.01], [8.0, 8.0])
    >>> round(float(y[1] - y[0]))
    1113
    """
    north, east = checks.array("latitude", latitude), checks.array("longitude", longitude)
    if north.shape != east.shape or north.ndim != 1 or not north.size:
        raise InputError("give one latitude and one longitude for each position")
    for name, values, most in (("latitude", north, 90), ("longitude", east, 360)):
        if (worst := np.abs(values).max()) > most:
            raise InputError(f"a {name} is {worst:.9g} in size, above {most}; give decimal degrees")
    north, east = np.radians(north), np.radians(east)
    normals = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    squashed = (1 - _FLATTENING) ** 2
    points = normals * [[1], [1], [squashed]] * _EQUATOR / np.sqrt(1 - (1 - squashed) * np.sin(north) ** 2)
    points -= points.mean(axis=1, keepdims=True)
    distances = np.linalg.norm(points, axis=0)
    if distances.max() > limits.FARM_RADIUS:
        far = int(distances.argmax())
        raise InputError(
            f"position {far + 1} is {distances[far] / 1e3:,.0f} km from the centre of all positions, above the limit "
            f"of {limits.FARM_RADIUS / 1e3:g} km; check its signs and digits, and give one farm at a time"
        )
    up = normals.mean(axis=1)
    meridian = np.arctan2(up[1], up[0])
    eastward = np.array([-np.sin(meridian), np.cos(meridian), 0])
    return eastward @ points, np.cross(up / np.linalg.norm(up), eastward) @ points


def look_like_degrees(x: Array, y: Array) -> bool:
    """Return whether positions that are said to be metres must be degrees: no two turbines stand that close."""
    return bool(0 < max(np.ptp(x), np.ptp(y)) < 5 and max(np.abs(x).max(), np.abs(y).max()) <= 360)
