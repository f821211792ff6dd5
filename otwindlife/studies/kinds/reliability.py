"""Study kind ``reliability``: the lifetime of a formula of one's own."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

from otwindlife._support import limits
from otwindlife._support.errors import AnalysisError
from otwindlife._support.tables import Table, years_text
from otwindlife._support.wording.names import factor_label
from otwindlife.limit_states.user import UserLimitState
from otwindlife.reliability.alpha_vector import AlphaVector, alpha_vector
from otwindlife.reliability.design_values import DesignValues, design_values
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.schema import REQUIRED, Target, Whole, key
from otwindlife.studies.sections import comparison
from otwindlife.studies.sections.comparison import ComparingStudy, Comparison
from otwindlife.studies.sections.extremes.report import LOAD_KEYS, load_chapters, load_tables
from otwindlife.studies.sections.model import AGAINST, Against, Model, ModelVariable, at_parameter
from otwindlife.studies.study import Context, Outcome
from otwindlife.targets import plots

_METHODS = {"conditional": "Conditional integration", "monte-carlo": "Monte Carlo simulation"}


@dataclass(frozen=True)
class ModelResult:
    """The reliability of a formula."""

    state: UserLimitState
    lifetime: Lifetime
    alpha: AlphaVector | None
    design_values: DesignValues | None
    against: dict[str, dict[str, list[float]]]
    comparison: Comparison


class Reliability(ComparingStudy):
    """The reliability of a limit state that is given as a formula."""

    years: Whole = key(25, "The life.", ge=1, le=limits.YEARS)
    targets: list[Target] = key(
        [3.3, 3.1], "Annual indices to draw; the first is the requirement.", min_length=1, max_length=10
    )
    model: Model = key(REQUIRED, "The limit state and its design equation.")
    variables: dict[str, ModelVariable] = key(REQUIRED, "The variables of the model.")
    against: Against = key(dict, AGAINST, max_length=10)

    RESULTS: ClassVar[dict[str, str]] = comparison.RESULTS | {
        "years, targets, method": "As used.",
        "z": "The design parameter; null if g has none.",
        "annual_beta, cumulative_beta, average_beta, failure_probability": "For years 1 to years.",
        "annual_beta_band, cumulative_beta_band": "Their lower and upper 95 % bounds.",
        "probabilistic_life": "For each target: when the annual index first drops below it, or null.",
        "alpha, rho": "From the mean of the failure domain in year 1, or null.",
        "characteristic": "By variable: its characteristic value.",
        "design_values": "In the worst year: year, distance, and by variable value, characteristic, alpha and factor.",
        "loads": f"By variable that has a load: {LOAD_KEYS}",
        "against": "By parameter: its values, and for each the z, the worst annual beta and the cumulative_beta.",
    }

    def run(self, context: Context) -> Outcome:
        """Run the study."""
        built = self.model.build(self.variables, context, self.seed)
        state, life = built.state, self._life(built.state, context)
        if life.beta("cumulative") == math.inf or life.annual_beta[0] == -math.inf:
            raise AnalysisError(
                f"by {life.method}, {'no' if life.failure[-1] == 0 else 'every'} structure fails. Check the units, and "
                "that g is positive when the structure is safe"
            )
        warnings = [*built.warnings, *life.warnings]
        if life.annual_beta[0] < -0.01:
            warnings.append(
                "The probability of failure in year 1 is above 50 %. Check that g is positive when the structure is "
                "safe."
            )
        alpha, values = None, None
        try:
            values = design_values(state, int(life.governing_year("annual")))
            warnings += values.warnings
        except AnalysisError as error:
            warnings.append(f"There are no design values: {error}.")
        try:
            alpha = alpha_vector(state, seed=self.seed) if math.isfinite(life.annual_beta[0]) else None
        except AnalysisError as error:
            warnings.append(f"There is no α-vector: {error}.")
        against = {
            name: self._against(state, name, sorted(points), context, warnings)
            for name, points in self.model.spelt(self.against, "against").items()
        }
        compared = self.compare(state, 1, self.years, context)
        warnings += self._about_check(compared, life)
        if "monte-carlo" not in (life.method, *self.over_time):
            warnings += self.idle(["samples"], "", 'unless over_time holds "monte-carlo"')
        found = ModelResult(state, life, alpha=alpha, design_values=values, against=against, comparison=compared)
        return Outcome(
            found,
            self._headline(life),
            summary=[
                *self._tables(found),
                *compared.tables()[:1],
                *load_tables(built.loads),
            ],
            results=lambda: self._results(found) | built.results(),
            chapters=lambda: self._chapters(found, load_chapters(built.loads)),
            assumptions=self.model.assumptions(self.variables),
            warnings=[*warnings, *compared.warnings],
            inputs={"variables": built.variables},
        )

    def _about_check(self, compared: Comparison, life: Lifetime) -> list[str]:
        if (check := compared.check) is None:
            return []
        found, first, year = [], life.annual_beta[0], life.governing_year("annual")
        answers = (
            {"the cross-check": check.beta}
            if check.beta is not None
            else {name: row.beta for name, row in check.methods.items()}
        )
        for name, beta in answers.items():
            if beta is not None and abs(beta - first) > 0.1:
                found.append(
                    f"In year 1, {name} gives {beta:.2f} and {life.method} gives {first:.2f}. One of them misses a way "
                    'to fail. Add over_time = ["monte-carlo"] to see which.'
                )
        if year > 1 and not self.over_time:
            found.append(
                f"Year {year:g} has the lowest index, and the cross-check is for year 1 only. To check every year, add "
                'over_time = ["monte-carlo"].'
            )
        return found

    def _life(self, state: UserLimitState, context: Context) -> Lifetime:
        # The budget is for the other methods.
        return lifetime(state, self.years, samples=self.samples, seed=self.seed, progress=context.progress)

    def _against(
        self, state: UserLimitState, name: str, values: list[float], context: Context, warnings: list[str]
    ) -> dict[str, list[float]]:
        found: dict[str, list[float]] = {"values": values, "z": [], "beta": [], "cumulative_beta": []}
        for value in values:
            changed = at_parameter(state, name, value)
            life = self._life(changed, context)
            found["z"].append(changed.z if changed.design else math.nan)
            found["beta"].append(life.beta())
            found["cumulative_beta"].append(life.beta("cumulative"))
            warnings += [f"At {name} = {value:g}: {text}" for text in life.warnings if text not in warnings]
        return found

    def _headline(self, life: Lifetime) -> str:
        target, year = self.targets[0], life.governing_year("annual")
        return (
            f"The annual index is lowest in year {year:g}, at {life.beta():.2f}. "
            f"That {'is below' if life.beta() < target else 'meets'} the target of {target:g}."
        )

    def _results(self, found: ModelResult) -> dict[str, Any]:
        state, life = found.state, found.lifetime
        return {
            "years": self.years,
            "targets": self.targets,
            "method": life.method,
            "z": state.z if state.design else None,
            **life.as_dict(),
            "probabilistic_life": [life.probabilistic_life(target) for target in self.targets],
            "alpha": found.alpha and found.alpha.alpha,
            "rho": found.alpha and found.alpha.rho,
            "characteristic": state.basis.characteristic,
            "design_values": found.design_values,
            "against": found.against,
            **found.comparison.results(),
        }

    def _tables(self, found: ModelResult) -> list[Table]:
        life, rows = found.lifetime, []
        for label, measure, year in (
            ("Annual, year 1", "annual", 1),
            (f"Annual, year {self.years}", "annual", self.years),
            (f"Cumulative, {years_text(self.years)}", "cumulative", self.years),
            (f"Average, {years_text(self.years)}", "average", self.years),
        ):
            row = [label, life.beta_at(year, measure), *(life.band_at(year, measure) or (None, None))]
            if row not in rows and (year == 1 or found.state.changes_with_time):
                rows.append(row)
        note = f"Method: {_METHODS[life.method]}."
        if found.state.design:
            note += f" The design parameter z is {found.state.z:.5g}."
        columns = [("Index", ""), ("β", ".3f"), ("95 % from", ".3f"), ("95 % to", ".3f")]
        return [
            Table("Reliability", columns, rows, note),
            *(found.design_values.tables() if found.design_values else []),
        ]

    def _chapters(self, found: ModelResult, on_loads: list[Chapter]) -> list[Chapter]:
        life = found.lifetime
        label = _METHODS[life.method]
        figures = [
            Figure("The annual index.", partial(life.plot, label=label, targets=self.targets)),
            Figure("The cumulative index.", partial(life.plot, label=label, measure="cumulative")),
        ]
        summary, *values = self._tables(found)
        alpha = [Figure("α in year 1, from the mean of the failure domain.", found.alpha.plot)] if found.alpha else []
        chapters = [
            Chapter("Reliability", figures=figures if found.state.changes_with_time else [], tables=[summary]),
            Chapter("Variables", figures=alpha, tables=[*values, *found.state.tables()]),
            *on_loads,
        ]
        for name, curve in found.against.items():
            lines = {"Worst year": (curve["values"], curve["beta"])}
            draw = partial(plots.index_against, lines, factor_label(name), "annual", self.targets)
            columns = [(factor_label(name), "g"), ("z", ".4g"), ("Worst annual β", ".3f"), ("Cumulative β", ".3f")]
            table = Table(f"Index against {factor_label(name)}", columns, list(zip(*curve.values(), strict=True)))
            caption = "The structure is sized again at each value." if self.model.design else "The worst annual index."
            chapters.append(Chapter(table.title, figures=[Figure(caption, draw, wide=True)], tables=[table]))
        chapters += found.comparison.chapters("Cross-check", life, self.targets)
        return [*chapters, Chapter("Year by year", tables=life.tables(), folded=True)]
