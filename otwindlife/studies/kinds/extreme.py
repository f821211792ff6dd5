"""Study kind ``extreme``: the reliability that the safety factors give under extreme loads."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar

from otwindlife._support import limits
from otwindlife._support.errors import AnalysisError, located
from otwindlife._support.plot_style import Axes, legend, target_lines
from otwindlife._support.tables import Table, years_text
from otwindlife._support.wording.names import case_label
from otwindlife.limit_states.base import LimitState
from otwindlife.reliability.alpha_vector import AlphaVector, BetaSensitivity, alpha_vector, beta_sensitivity
from otwindlife.reliability.bernoulli import correlated_bernoulli
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.schema import Target, Whole, entries, key
from otwindlife.studies.sections import comparison
from otwindlife.studies.sections.cases import Case, load_cases
from otwindlife.studies.sections.comparison import ComparingStudy, Comparison
from otwindlife.studies.sections.extremes.report import LOAD_KEYS, RATE_KEYS, EventRates
from otwindlife.studies.study import Context, Outcome


@dataclass(frozen=True)
class CaseResult:
    """One case's reliability."""

    name: str
    state: LimitState
    lifetime: Lifetime
    alpha: AlphaVector
    comparison: Comparison

    @property
    def label(self) -> str:
        """The name as a report shows it."""
        return case_label(self.name)

    @property
    def beta(self) -> float:
        """The index in year 1."""
        return float(self.lifetime.annual_beta[0])

    @cached_property
    def bernoulli(self) -> Lifetime:
        """The correlated Bernoulli approximation."""
        return correlated_bernoulli(self.beta, self.alpha.rho, self.lifetime.horizon)

    @cached_property
    def sensitivity(self) -> BetaSensitivity | None:
        """The effect of each variable on the index in year 1, where quadrature gives it."""
        try:
            return beta_sensitivity(self.state, method="quadrature")
        except AnalysisError:
            return None

    def results(self) -> dict[str, Any]:
        """Return the case for the JSON."""
        return {
            "name": self.name,
            "z": self.state.z,
            "method": self.lifetime.method,
            "beta": self.beta,
            "rho": self.alpha.rho,
            "alpha": self.alpha.alpha,
            **_over_life(self.lifetime),
            "bernoulli": _over_life(self.bernoulli),
            "by_year": self.lifetime.as_dict(),
            "beta_sensitivity": self.sensitivity and self.sensitivity.effects,
            **self.comparison.results(),
        }


def _over_life(life: Lifetime) -> dict[str, float]:
    return {"cumulative_beta": life.beta("cumulative"), "average_beta": life.beta("average")}


class Extreme(ComparingStudy):
    """The reliability of design situations under extreme loads."""

    years: Whole = key(25, "The lifetime that the cumulative and average indices cover.", ge=1, le=limits.YEARS)
    targets: list[Target] = key(
        [3.3, 3.1], "Annual indices to draw; the first is the requirement.", min_length=1, max_length=10
    )
    cases: list[Case] = entries("The design situations.")

    RESULTS: ClassVar[dict[str, str]] = {f"cases[].{name}": text for name, text in comparison.RESULTS.items()} | {
        "years": "As used.",
        "cases[].name, cases[].z, cases[].method": "The case, its design parameter, and the method used.",
        "cases[].beta": "The index in year 1.",
        "cases[].alpha, cases[].rho": "From the mean of the failure domain in year 1.",
        "cases[].cumulative_beta, cases[].average_beta": "Over all the years.",
        "cases[].bernoulli": "The same two by the correlated Bernoulli model.",
        "cases[].by_year": "The three indices and failure_probability, year by year.",
        "cases[].beta_sensitivity": "By variable: per_mean, per_std, per_cov and gain_if_halved, in year 1.",
        "cases[].load": f"With a load: {LOAD_KEYS}",
        "cases[].against_rate": RATE_KEYS,
    }

    def run(self, context: Context) -> Outcome:
        """Run the study."""
        cases, found = load_cases(self.cases, context, self.seed), []
        for index, (name, state) in enumerate(cases.states.items(), 1):
            with located(f"cases[{index}]"):
                life = self.life(state, self.years, context)
                if not math.isfinite(life.annual_beta[0]):
                    raise AnalysisError(
                        f"by {life.method}, failure is impossible or certain; check the factors and the variables"
                    )
                compared = self.compare(state, 1, self.years, context)
                found.append(CaseResult(name, state, life, alpha_vector(state, seed=self.seed), compared))
        warnings = [f"{case.label}: {text}" for case in found for text in self._warnings(case)]
        rates = EventRates(cases.states, self.targets[0], measure="annual", years=self.years, seed=self.seed)

        def results() -> dict[str, Any]:
            each = [case.results() | cases.results(case.name) | rates.results(case.name) for case in found]
            return {"years": self.years, "cases": each}

        summary = [self._table(found), *cases.tables()]
        for case in found:
            if case.comparison.check:
                summary.append(replace(case.comparison.tables()[0], title=f"Cross-check: {case.label}"))
        return Outcome(
            analysis=found,
            headline=self._headline(found),
            summary=summary,
            results=results,
            chapters=lambda: self._chapters(found, [*cases.chapters(), *rates.chapters()]),
            assumptions=cases.assumptions,
            warnings=warnings,
            inputs=cases.inputs,
        )

    def _warnings(self, case: CaseResult) -> list[str]:
        warnings, target = [*case.lifetime.warnings, *case.comparison.warnings], self.targets[0]
        if band := case.lifetime.band_at(1):
            low, high = band
            text = f"The index is simulated, and lies between {low:.2f} and {high:.2f} in year 1 (95 %)."
            if low < target <= high:
                text += f" That does not show whether it meets {target:g}."
            warnings.append(text)
        return warnings

    def _headline(self, found: list[CaseResult]) -> str:
        worst, target = min(found, key=lambda case: case.beta), self.targets[0]
        digits = 2
        while worst.beta < target <= round(worst.beta, digits) and digits < 8:  # "3.30 is below 3.3" would puzzle
            digits += 1
        index = f"an annual index of {worst.beta:.{digits}f} in year 1"
        if len(found) == 1:
            verdict = "is below" if worst.beta < target else "is not below"
            return f"{worst.label} {verdict} the target of {target:g}. It has {index}."
        below = sum(case.beta < target for case in found)
        verdict = f"{below} of {len(found)} cases {'is' if below == 1 else 'are'}" if below else "No case is"
        return f"{verdict} below the target of {target:g}. The lowest is {worst.label}, with {index}."

    def _table(self, found: list[CaseResult]) -> Table:
        over_life = ["Cumulative β", "Average β"]
        headings = ["z", "β, year 1", "ρ", *over_life, *(f"{heading}, Bernoulli" for heading in over_life)]
        rows = []
        for case in found:
            indices = [*_over_life(case.lifetime).values(), *_over_life(case.bernoulli).values()]
            rows.append([case.label, case.state.z, case.beta, case.alpha.rho, *indices])
        note = "The correlated Bernoulli model is an approximation, and can overstate the index."
        columns = [("Case", ""), *((heading, ".3f") for heading in headings)]
        return Table("Reliability of each case", columns, rows, f"Over {years_text(self.years)}. {note}")

    def _chapters(self, found: list[CaseResult], on_loads: list[Chapter]) -> list[Chapter]:
        def draw(measure: str, targets: list[float], ax: Axes) -> None:
            for case in found[:16]:
                case.lifetime.plot(ax, measure=measure, label=case.label)
            target_lines(ax, targets)
            legend(ax)

        shown = " The first 16 cases are drawn." if len(found) > 16 else ""
        figures = [
            Figure(f"The annual index.{shown}", partial(draw, "annual", self.targets), wide=len(found) > 6),
            Figure(f"The cumulative index.{shown}", partial(draw, "cumulative", []), wide=len(found) > 6),
        ]
        chapters = [Chapter("Reliability", figures=figures, tables=[self._table(found)]), *on_loads]
        for case in found:
            tables = [*case.state.tables(), *(case.sensitivity.tables() if case.sensitivity else [])]
            tables = [replace(table, title=f"{table.title}: {case.label}") for table in tables]
            figure = Figure("The α-vector in year 1, from the mean of the failure domain.", case.alpha.plot)
            chapters.append(Chapter(f"Variables: {case.label}", figures=[figure], tables=tables, folded=len(found) > 1))
            chapters += case.comparison.chapters(f"Cross-check: {case.label}", case.lifetime, self.targets)
        columns = [("Case", ""), *found[0].lifetime.tables()[0].columns[:5]]
        rows = [[case.label, *row[:5]] for case in found for row in case.lifetime.tables()[0].rows]
        return [*chapters, Chapter("Year by year", tables=[Table("Reliability by year", columns, rows)], folded=True)]
