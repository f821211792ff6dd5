"""Study kind ``calibration``: safety factors for a target reliability."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife._support.tables import Table
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import MEASURES
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.schema import OneOf, Target, Whole, key
from otwindlife.studies.sections import cases as extreme
from otwindlife.studies.sections import tower as fatigue
from otwindlife.studies.sections.comparison import Method
from otwindlife.studies.sections.tower import TowerKeys
from otwindlife.studies.study import Context, Outcome, Study
from otwindlife.targets import calibration, plots
from otwindlife.targets.calibration import Confirmation, Situation, calibrate, sufficient_cov

_EXTREME = ("gamma_f", "gamma_m", "gamma_n")
_COVS = [0.05, 0.08, 0.1, 0.125, 0.15, 0.175, 0.2, 0.25]


class WeightedCase(extreme.Case):
    """One design situation under extreme load, with its weight."""

    weight: float = key(1.0, "Its weight in the sum of squares.", ge=0)


class FatigueSituation(TowerKeys):
    """One fatigue situation. Its tables change the study's own, key by key."""

    name: str | None = key(None, "Its name.", max_length=200)
    weight: float = key(1.0, "Its weight in the sum of squares.", ge=0)


class Calibration(TowerKeys, Study):
    """Factors for extreme [[cases]], or the fatigue factor for the tables of a life-extension study."""

    factor: Annotated[str, OneOf((*_EXTREME, "safety_factor"))] | None = key(
        None, "The one factor to calibrate; safety_factor is fatigue's."
    )
    factors: dict[Annotated[str, OneOf(_EXTREME)], Annotated[str, OneOf(("all", "load_case", "material"))]] = key(
        dict, 'Several in its place, each with what it is split by: { gamma_f = "load_case", gamma_m = "material" }.'
    )
    fixed: dict[str, float] = key(dict, "Factors to hold, by load case, material or name: { steel = 1.2 }.")
    target_beta: Target = key(3.3, "The target index.")
    measure: Annotated[str, OneOf(MEASURES)] = key(
        "annual", "The index that meets the target; annual is the worst year."
    )
    years: Whole = key(25, "The life of extreme cases. Fatigue takes its design life.", ge=1, le=limits.YEARS)
    cases: list[WeightedCase] = key([], "The extreme design situations.")
    situations: list[FatigueSituation] = key([], "Several fatigue situations, in place of one.")
    cov_variable: str | None = key(None, "The variable whose COV is varied: load for fatigue; for extreme cases, none.")
    covs: list[Annotated[float, Field(ge=0, le=1)]] = key(
        _COVS, "Its COVs in the table of factors.", min_length=1, max_length=50
    )
    confirm: Method | None = key(None, "A second method to confirm the calibrated designs with.")
    samples: Whole = key(10**7, "Lives that Monte Carlo simulates to confirm.", ge=1, le=limits.SAMPLES)

    @model_validator(mode="after")
    def _one_family(self) -> Self:
        if bool(self.factor) == bool(self.factors):
            raise InputError("give either factor or factors")
        if self.factor == "safety_factor":
            self.refuse(["cases", "fixed", "section"], "on the fatigue factor")
        else:
            self.refuse([*TowerKeys.model_fields, "situations"], "on extreme cases")
            if not self.cases:
                raise InputError("cases is missing; add at least one [[cases]] table")
        return self

    RESULTS: ClassVar[dict[str, str]] = {
        "factor": "The calibrated factor; null if there are several.",
        "factors, fixed": "The calibrated and the held factors, by name.",
        "cases[].name, cases[].weight, cases[].factors_before": "Each situation.",
        "cases[].beta_before, cases[].beta": "Its index on the chosen measure, before and after.",
        "cases[].sufficient_cov": "The COV at which its present factors are enough, or null.",
        "cases[].confirmation": "The second method's beta and interval, and whether it agrees.",
        "against_cov": "The variable, its covs, and the factors for each.",
    }

    def run(self, context: Context) -> Outcome:
        """Run the study."""
        situations, inputs, warnings = self._fatigue(context) if self.factor == "safety_factor" else self._extreme()
        names = list(dict.fromkeys(name for one in situations for name in one.factors))
        short = {name.partition("[")[2].rstrip("]") or name: name for name in names} | {name: name for name in names}
        fixed = {short[checks.choice("a key of fixed", name, short)]: value for name, value in self.fixed.items()}
        result = calibrate(situations, self.target_beta, self.measure, fixed=fixed)
        confirmed = []
        if self.confirm:
            confirmed = result.confirm(
                partial(lifetime, method=self.confirm, samples=self.samples, seed=self.seed, progress=context.progress)
            )
        warnings += [
            f"{self.confirm} does not confirm {one.name}: "
            f"it gives {second.beta:.2f} against {beta:.2f}, or is too imprecise."
            for one, beta, second in zip(result.situations, result.after, confirmed, strict=False)
            if not second.agrees
        ]
        variables = [name for name in situations[0].state.variables if name != "log_k"]
        variable = self.cov_variable or (
            variables[1] if self.factor == "safety_factor" else "F" if self.given("covs") else None
        )
        details = _Details(
            result, confirmed, variable and checks.choice("cov_variable", variable, variables), sorted(self.covs)
        )
        factors = ", ".join(f"{name} = {value:.3f}" for name, value in result.factors.items())
        span = " to ".join(dict.fromkeys(f"{end(result.after):.2f}" for end in (min, max)))
        return Outcome(
            result,
            f"For a target of {self.target_beta:g} on the {self.measure} index, "
            f"{factors}, which gives an index of {span}.",
            summary=result.tables() + details.confirmation(),
            results=details.results,
            chapters=details.chapters,
            assumptions=[
                *(fatigue.ASSUMPTIONS if self.factor == "safety_factor" else extreme.ASSUMPTIONS),
                "Each situation is sized to the limit. The factors minimise the weighted "
                "squares of the indices' distance from the target.",
            ],
            warnings=[*warnings, *result.warnings],
            inputs=inputs | {"cov_variable": details.variable},
        )

    def _extreme(self) -> tuple[list[Situation], dict[str, Any], list[str]]:
        states, situations = extreme.states_of(self.cases), []
        for case, (name, state) in zip(self.cases, states.items(), strict=True):
            present = case.used(state)
            split = self.factors or {self.factor or "": "all"}
            factors = {
                factor + ("" if by == "all" else f"[{getattr(case, by)}]"): present[factor]
                for factor, by in split.items()
            }
            situations.append(Situation(state, factors, case.weight, name, self.years))
        return (
            situations,
            dict.fromkeys(TowerKeys.model_fields) | extreme.case_inputs(self.cases, states),
            extreme.case_warnings(states),
        )

    def _fatigue(self, context: Context) -> tuple[list[Situation], dict[str, Any], list[str]]:
        situations, used, warnings = [], [], []
        for index, given in enumerate(self.situations or [FatigueSituation(name="fatigue")], 1):
            with located(f"situations[{index}]" if self.situations else "fatigue"):
                keys = self.changed_by(given)
                keys.refuse(["section"], "on the fatigue factor")
                tower = keys.tower(context)
            if self.given("years") and self.years != tower.design.life:
                warnings.append(f"years = {self.years} is not used: fatigue is measured over its design life.")
            situations.append(Situation.fatigue(tower.design, tower.wind.climate, given.weight, given.name or ""))
            used.append({"name": given.name, "weight": given.weight} | tower.inputs)
            warnings += tower.all_warnings() + keys.site.idle(["age"], "site", "on a calibration")
        inputs = dict.fromkeys(TowerKeys.model_fields) | {"situations": used} if self.situations else tower.inputs
        return situations, inputs, warnings


@dataclass(frozen=True)
class _Details:
    """The confirmation, and the factors against a COV."""

    result: calibration.Calibration
    confirmed: list[Confirmation]
    variable: str | None
    covs: list[float]

    @cached_property
    def factors(self) -> list[dict[str, float] | None]:
        return self.result.against_cov(self.variable or "", self.covs)

    @cached_property
    def sufficient(self) -> list[float | None]:
        return [
            sufficient_cov(one, self.variable or "", self.result.target_beta, self.result.measure)
            for one in self.result.situations
        ]

    def results(self) -> dict[str, Any]:
        found = self.result.as_dict()
        for index, case in enumerate(found["cases"]):
            case |= {"confirmation": self.confirmed[index]} if self.confirmed else {}
            case |= {"sufficient_cov": self.sufficient[index]} if self.variable else {}
        return found | (
            {"against_cov": {"variable": self.variable, "covs": self.covs, "factors": self.factors}}
            if self.variable
            else {}
        )

    def confirmation(self) -> list[Table]:
        rows = [
            [one.name, beta, second.beta, *(second.interval or (None, None)), second.agrees]
            for one, beta, second in zip(self.result.situations, self.result.after, self.confirmed, strict=False)
        ]
        numbers = [(heading, ".3f") for heading in ("Calibrated β", "Second method", "95 % from", "95 % to")]
        return (
            [Table(f"Confirmation by {self.confirmed[0].method}", [("Situation", ""), *numbers, ("Agrees", "")], rows)]
            if rows
            else []
        )

    def chapters(self) -> list[Chapter]:
        result = self.result
        chapters = [
            Chapter(
                "Result",
                [],
                [Figure("Each situation before and after.", result.plot)],
                result.tables() + self.confirmation(),
            )
        ]
        if self.variable:
            rows: list[list[Any]] = [
                [cov, *((found or {}).get(name) for name in result.factors)]
                for cov, found in zip(self.covs, self.factors, strict=True)
            ]
            table = Table(
                "Factor against COV",
                [(f"COV of {self.variable}", ".3f"), *((name, ".3f") for name in result.factors)],
                rows,
            )
            rows = [[one.name, cov] for one, cov in zip(result.situations, self.sufficient, strict=True)]
            note = "The crossing nearest to the present COV. A dash: there is none."
            enough = Table(
                "COV at which the present factors are enough",
                [("Situation", ""), (f"COV of {self.variable}", ".3f")],
                rows,
                note,
            )
            lines = {name: (self.covs, [(found or {}).get(name) for found in self.factors]) for name in result.factors}
            draw = partial(plots.curves, lines, f"COV of {self.variable}", "Calibrated factor")
            figure = Figure("What a smaller uncertainty is worth.", draw)
            chapters.append(Chapter("Factor against uncertainty", [], [figure], [table, enough]))
        return chapters
