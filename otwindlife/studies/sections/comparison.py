"""The keys that ask for other methods beside quadrature, and their part of a report."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Annotated, Any

from otwindlife._support import limits
from otwindlife._support.errors import AnalysisError
from otwindlife._support.tables import Table, years_text
from otwindlife.limit_states.base import LimitState
from otwindlife.reliability.alpha_vector import AlphaVector
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.methods.crosscheck import CrossCheck, crosscheck
from otwindlife.reliability.methods.dispatch import NAMES, PRECISION
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.schema import OneOf, Whole, key
from otwindlife.studies.study import Context, Study

Method = Annotated[str, OneOf(NAMES)]

RESULTS = {
    "methods": "By method: beta, probability, interval, beta_interval, alpha, rho, calls, seconds, status, message.",
    "crosscheck": "The verdict on those methods: beta, probability, source, reason, warnings, years.",
    "over_time": "By method: the yearly indices, with annual_beta_band and cumulative_beta_band for a simulation.",
}


@dataclass(frozen=True)
class Comparison:
    """Other methods' answers for one limit state."""

    years: int
    check: CrossCheck | None = None
    alphas: dict[str, AlphaVector] = field(default_factory=dict)
    lives: dict[str, Lifetime] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    subject: str = ""
    """The component, where a study has several."""

    def results(self) -> dict[str, Any]:
        """Return the comparison for the JSON."""
        found: dict[str, Any] = (
            {"over_time": {name: life.as_dict() for name, life in self.lives.items()}} if self.lives else {}
        )
        if self.check is not None:
            verdict = self.check.as_dict()
            methods = verdict.pop("methods")
            for name, vector in self.alphas.items():
                methods[name]["rho"] = vector.rho
            found |= {"methods": methods, "crosscheck": verdict | {"years": self.years}}
        return found

    def tables(self) -> list[Table]:
        """Return the cross-check, with the event that it is about."""
        if self.check is None:
            return []
        first, *others = self.check.tables()
        event = "in year 1" if self.years == 1 else f"at any time in {self.years} years, so β is not an annual index"
        of = f" of the {self.subject}" if self.subject else ""
        return [replace(first, note=f"The event is failure{of} {event}. {first.note}"), *others]

    def chapters(self, title: str, reference: Lifetime, targets: list[float]) -> list[Chapter]:
        """Return the report's chapter, if any method was asked for."""
        figures, tables, text = [], [], []
        if self.check is not None:
            text.append(f"The index of failure within {years_text(self.years)}, by each method.")
            figures.append(Figure("Each method's index, with its 95 % interval.", self.check.plot))
            tables += self.tables()
        if self.alphas:
            first, *others = self.alphas.values()
            draw = partial(first.plot, beside=tuple(others))
            figures.append(Figure("α from the design point and from the failures.", draw))
        if self.lives:
            figures.append(Figure("The annual index by each method.", partial(self._draw, reference, targets)))
        return [Chapter(title, text, figures, tables)] if figures else []

    def _draw(self, reference: Lifetime, targets: list[float], ax: Any) -> None:
        *others, (name, last) = ({reference.method: reference} | self.lives).items()
        for label, life in others:
            life.plot(ax, label=label)
        last.plot(ax, label=name, targets=targets)


class ComparingStudy(Study):
    """A study that can put other methods beside quadrature."""

    methods: list[Method] = key([], "Methods to cross-check the result with.")
    over_time: list[Method] = key([], "Methods whose annual index is plotted for every year.")
    precision: float = key(
        PRECISION, "The coefficient of variation at which a cross-check's simulation stops.", ge=1e-4, le=0.5
    )
    budget: Whole | None = key(None, "The most calls of the limit state for each method.", ge=100, le=limits.SAMPLES)
    samples: Whole = key(
        10**6, "Lives for monte-carlo over time; also cracks for inspections, if stated.", ge=1, le=limits.SAMPLES
    )

    def life(self, state: LimitState, years: int, context: Context, method: str | None = None) -> Lifetime:
        """Return a lifetime with this study's seed and samples."""
        effort = {"samples": self.peek("samples"), "budget": self.peek("budget")}
        life = lifetime(state, years, method, **effort, seed=self.seed, progress=context.progress)
        if life.method == "monte-carlo":
            self.count_as_used("samples")
        if life.method != "quadrature":
            self.count_as_used("budget")
        return life

    def compare(self, state: LimitState, years: int, horizon: int, context: Context) -> Comparison:
        """Cross-check failure within `years`, and follow the annual index to `horizon`."""
        check, alphas, lives = None, {}, {}
        warnings: list[str] = []
        if self.methods:
            effort: dict[str, Any] = {"precision": self.precision, "budget": self.budget, "progress": context.progress}
            check = crosscheck(state, years=years, methods=self.methods, seed=self.seed, **effort)
            alphas = {
                name: AlphaVector.of(state, row.alpha, name)
                for name, row in check.methods.items()
                if row.alpha and "sorm" not in name
            }
            warnings += check.warnings
        else:
            warnings += self.idle(["precision"], "", "without methods")
        for method in self.over_time:
            try:
                lives[method] = self.life(state, horizon, context, method)
                warnings += [f"Over time: {text}" for text in lives[method].warnings]
            except AnalysisError as error:
                warnings.append(f"{method} gave no indices over time: {error}.")
        return Comparison(years, check=check, alphas=alphas, lives=lives, warnings=warnings)
