"""What a calibration study gives beside its factors: a confirmation, design values, and curves."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from otwindlife._support.errors import AnalysisError
from otwindlife._support.tables import Table
from otwindlife._support.wording.names import case_label, factor_label
from otwindlife.limit_states.user import UserLimitState
from otwindlife.reliability.design_values import DesignValues, design_values
from otwindlife.report.document import Chapter, Figure
from otwindlife.targets import plots
from otwindlife.targets.calibration import Calibration, Confirmation
from otwindlife.targets.sufficient_cov import SufficientCov, search_cov


@dataclass(frozen=True)
class Details:
    """Each part is computed when it is first needed."""

    result: Calibration
    confirmed: list[Confirmation]
    variable: str | None
    covs: list[float]
    against: dict[str, list[float]] = field(default_factory=dict)

    @cached_property
    def _factors(self) -> list[dict[str, float] | None]:
        return self.result.against_cov(self.variable or "", self.covs)

    @cached_property
    def _sufficient(self) -> list[SufficientCov]:
        result = self.result
        return [
            search_cov(one, self.variable, result.target_beta, result.measure, method=result._method)
            for one in result.situations
            if self.variable
        ]

    @cached_property
    def _curves(self) -> dict[str, list[list[float]]]:
        return {name: self.result.against_parameter(name, values) for name, values in self.against.items()}

    @cached_property
    def _design_values(self) -> dict[int, DesignValues | str]:
        """By situation with a formula: its design values, or why it has none."""
        found: dict[int, DesignValues | str] = {}
        for index, state in enumerate(self.result.states):
            if isinstance(state, UserLimitState):
                years = int(self.result.situations[index].years)
                try:
                    year = self.result._method(state, years).governing_year("annual") if state.time else 1
                    found[index] = design_values(state, int(year))
                except AnalysisError as error:
                    found[index] = f"There are no design values: {error}."
        return found

    @property
    def _names(self) -> list[str]:
        return [case_label(one.name) for one in self.result.situations]

    def warnings(self) -> list[str]:
        """Return the parts' warnings, each with its situation."""
        found = [
            f"{second.method} does not confirm {name}: "
            f"it gives {second.beta:.2f} against {beta:.2f}, or is too imprecise."
            for name, beta, second in zip(self._names, self.result.after, self.confirmed, strict=False)
            if not second.agrees
        ]
        for name, sufficient in zip(self._names, self._sufficient, strict=False):
            found += [f"{name}: {text}" for text in sufficient.warnings]
        for index, values in self._design_values.items():
            found += [
                f"{self._names[index]}: {text}" for text in ([values] if isinstance(values, str) else values.warnings)
            ]
        return found

    def results(self) -> dict[str, Any]:
        """Return the calibration for the JSON."""
        found = self.result.as_dict()
        for index, case in enumerate(found["cases"]):
            if self.confirmed:
                case["confirmation"] = self.confirmed[index]
            if self.variable:
                case["sufficient_cov"] = self._sufficient[index].cov
            if index in self._design_values:
                values = self._design_values[index]
                case["design_values"] = None if isinstance(values, str) else values
        if self.variable:
            found["against_cov"] = {"variable": self.variable, "covs": self.covs, "factors": self._factors}
        if self.against:
            found["against"] = {
                name: {"values": self.against[name], "beta": rows} for name, rows in self._curves.items()
            }
        return found

    def tables(self) -> list[Table]:
        """Return the factors, the indices and their confirmation."""
        if not self.confirmed:
            return self.result.tables()
        rows = [
            [name, beta, second.beta, *(second.interval or (None, None)), second.agrees]
            for name, beta, second in zip(self._names, self.result.after, self.confirmed, strict=True)
        ]
        numbers = [(heading, ".3f") for heading in ("Calibrated β", "Second method", "95 % from", "95 % to")]
        columns = [("Situation", ""), *numbers, ("Agrees", "")]
        return [*self.result.tables(), Table(f"Confirmation by {self.confirmed[0].method}", columns, rows)]

    def chapters(self) -> list[Chapter]:
        """Return the report."""
        figure = Figure("Each situation before and after.", self.result.plot)
        chapters = [Chapter("Result", figures=[figure], tables=self.tables())]
        chapters += [self._against_parameter(name) for name in self.against]
        if self.variable:
            chapters.append(self._against_cov())
        tables = [
            replace(table, title=f"{table.title}: {self._names[index]}")
            for index, values in self._design_values.items()
            if isinstance(values, DesignValues)
            for table in values.tables()
        ]
        if tables:
            chapters.append(Chapter("Design values with the calibrated factors", tables=tables, folded=True))
        return chapters

    def _against_parameter(self, parameter: str) -> Chapter:
        values = self.against[parameter]
        shared: dict[tuple[float, ...], list[str]] = {}
        for name, row in zip(self._names, self._curves[parameter], strict=True):
            shared.setdefault(tuple(row), []).append(name)  # situations that differ only in this parameter coincide
        lines = {"; ".join(names): (values, row) for row, names in shared.items()}
        if len(lines) == 1:
            lines = {"Every situation": next(iter(lines.values()))}
        draw = partial(
            plots.index_against, lines, factor_label(parameter), self.result.measure, [self.result.target_beta]
        )
        columns = [(factor_label(parameter), "g"), *((f"β, {name}", ".3f") for name in lines)]
        table = Table(f"Index against {factor_label(parameter)}", columns, list(zip(values, *shared, strict=True)))
        caption = "Each situation with the calibrated factors, sized again at each value of the parameter."
        return Chapter(table.title, figures=[Figure(caption, draw, wide=True)], tables=[table])

    def _against_cov(self) -> Chapter:
        heading = f"COV of {self.variable}"
        factors = {
            factor_label(name): [found[name] if found else None for found in self._factors]
            for name in self.result.factors
        }
        columns = [(name, ".3f") for name in (heading, *factors)]
        table = Table("Factor against COV", columns, list(zip(self.covs, *factors.values(), strict=True)))
        rows = [[name, found.cov] for name, found in zip(self._names, self._sufficient, strict=True)]
        note = "Above it the index falls below the target. A dash: no COV from 0 to 1 meets the target."
        enough = Table("COV at which the present factors are enough", [("Situation", ""), (heading, ".3f")], rows, note)
        lines = {name: (self.covs, values) for name, values in factors.items()}
        figure = Figure(
            "The calibrated factors, as the uncertainty of one variable changes.",
            partial(plots.factors_against_cov, lines, heading),
            wide=True,
        )
        return Chapter("Factor against uncertainty", figures=[figure], tables=[table, enough])
