"""The built-in whole turbine."""

from functools import cache
from importlib import resources

from otwindlife.io.load_sets.database import open_load_set
from otwindlife.loads.load_set import LoadSet


@cache
def nrel5mw_turbine() -> LoadSet:
    """Return the built-in loads of the whole NREL 5 MW reference turbine, in kN·m.

    They come from 156 OpenFAST runs of production, idling, starts and stops, with varied shear and air density. They
    are an example for relative results, not a certified load set. The blade root and the tower base have 12 points.

    Returns
    -------
    LoadSet

    References
    ----------
    Jonkman, Butterfield, Musial & Scott (2009) define the turbine.

    Examples
    --------
    >>> nrel5mw_turbine().section(["TwrBsMyt", "TwrBsMxt"]).unit
    'kN·m'
    """
    with resources.as_file(resources.files("otwindlife.loads") / "data" / "nrel5mw-turbine.npz") as path:
        return open_load_set(path)
