"""One run: its conditions, and the cycles that one channel had in it."""

from dataclasses import KW_ONLY, dataclass

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.wind.conditions import PRODUCTION


@dataclass(frozen=True, eq=False)
class Run:
    """The cycles that were counted in `duration` seconds at one mean wind speed and one σu, both in m/s."""

    wind_speed: float
    sigma_u: float
    duration: float
    ranges: Array
    counts: Array
    _: KW_ONLY
    means: Array | None = None
    state: str = PRODUCTION
    seed: str | None = None

    def __post_init__(self) -> None:
        checks.number("wind_speed", self.wind_speed, above=0, most=100, hint="Give it in m/s")
        hint = "Give the standard deviation of the wind speed in m/s, not an intensity in per cent"
        checks.number("sigma_u", self.sigma_u, above=0, most=max(3, self.wind_speed), hint=hint)
        checks.number("duration", self.duration, above=0)
        for name in ("ranges", "counts"):
            object.__setattr__(self, name, checks.array(name, getattr(self, name), least=0))
        checks.number("the largest range", self.ranges.max(initial=0), most=1e15)
        checks.number("the largest count", self.counts.max(initial=0), most=1e15)
        if self.ranges.size != self.counts.size:
            raise InputError("a run needs one count per range")

    def moment(self, slope: float) -> float:
        """Return Σ n·range^slope per second."""
        return float(self.counts @ self.ranges**slope) / self.duration
