"""The runs of a whole turbine, with the cycles of each channel."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError
from otwindlife.loads.database import CycleDatabase
from otwindlife.loads.section_loads import SectionLoads

Channel = str | int
"""A name, or a number from 1."""


@dataclass(frozen=True)
class Combined:
    """``first·cos(angle) + second·sin(angle)``, with the angle in degrees. Without an angle it is their resultant.

    Parameters
    ----------
    first, second : str or int
        The two channels, by name or by number from 1.
    angle : float, optional

    See Also
    --------
    read_load_set : Takes it as a channel.

    Examples
    --------
    >>> str(Combined("TwrBsMyt", "TwrBsMxt", angle=30))
    'TwrBsMyt and TwrBsMxt, 30°'
    """

    first: Channel
    second: Channel
    angle: float | None = None

    def __str__(self) -> str:
        where = "resultant" if self.angle is None else f"{self.angle:.6g}°"
        return f"{self.first} and {self.second}, {where}"


def section_points(first: Channel, second: Channel, points: int) -> list[Channel | Combined]:
    """Return what each point round a section sees. Opposite points have the same ranges, and are counted once."""
    checks.whole("points", points, least=4, most=limits.POINTS)
    if checks.fold(str(first)) == checks.fold(str(second)):
        raise InputError(f"both channels are {first!r}; give the two bending moments of the section")
    angles = [math.fmod(360 * index / points, 180) for index in range(points)]
    return [{0.0: first, 90.0: second}.get(angle, Combined(first, second, round(angle, 6))) for angle in angles]


class LoadSet(Mapping[str, CycleDatabase]):
    """The same runs in several channels. Index it by a channel's name, in any letter case, to get a load model.

    Parameters
    ----------
    channels : dict
        By name, a `CycleDatabase`, or a function that makes it when it is first used.
    name : str

    See Also
    --------
    read_load_set, open_load_set, nrel5mw_turbine : Three ways to get one.

    Examples
    --------
    >>> from otwindlife import nrel5mw_turbine
    >>> nrel5mw_turbine()["twrbsmyt"].unit
    'kN·m'
    """

    def __init__(
        self, channels: Mapping[str, CycleDatabase | Callable[[], CycleDatabase]], name: str = "load set"
    ) -> None:
        self._channels, self.name = dict(channels), name

    def __getitem__(self, channel: Channel | Combined) -> CycleDatabase:
        name = checks.choice(f"the channel of {self.name}", str(channel), self._channels)
        found = self._channels[name]
        if not isinstance(found, CycleDatabase):
            found = self._channels[name] = found()
        return found

    def __contains__(self, channel: object) -> bool:
        return checks.fold(str(channel)) in map(checks.fold, self._channels)

    def __iter__(self) -> Iterator[str]:
        return iter(self._channels)

    def __len__(self) -> int:
        return len(self._channels)

    def only(self) -> CycleDatabase:
        """Return the one channel of a load set that has no others."""
        if len(self) != 1:
            raise InputError(
                f"{self.name} has {len(self)} channels; give channel as one of: {checks.listing(map(repr, self), 30)}"
            )
        return self[next(iter(self))]

    def section(self, channels: Sequence[Channel], points: int = 12, *, directional: bool = False) -> SectionLoads:
        """Return the load model of the worst of `points` points round a section that two `channels` bend.

        With `directional`, the site's rose spreads the damage over the points, as it does on a tower.
        """
        first, second = checks.pair("channels", channels)
        wanted = section_points(first, second, points)
        if lacking := [one for one in wanted if one not in self]:
            raise InputError(
                f"{self.name} does not hold {lacking[0]}. Each point is counted from the load files, so count them "
                f"with these channels and points. It holds: {checks.listing(map(repr, self), 30)}"
            )
        return SectionLoads([self[one] for one in wanted], f"{first} and {second} from {self.name}", directional)

    def __repr__(self) -> str:
        return f"{self.name}: {'; '.join(self)}"
