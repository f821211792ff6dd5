"""Study kind ``calibration``: safety factors for a target reliability."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife._support.wording.names import factor_label
from otwindlife.limit_states.user import UserLimitState
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import MEASURES
from otwindlife.studies.kinds.calibration_details import Details
from otwindlife.studies.schema import OneOf, Target, Whole, key
from otwindlife.studies.sections import tower as fatigue
from otwindlife.studies.sections.cases import AnyCase, Cases, check_cases, read_cases, refuse_characteristic
from otwindlife.studies.sections.comparison import Method
from otwindlife.studies.sections.extremes.report import LOAD_KEYS, RATE_KEYS, EventRates
from otwindlife.studies.sections.model import AGAINST, Against, Model, ModelVariable
from otwindlife.studies.sections.tower import TowerKeys
from otwindlife.studies.study import Context, Outcome, Study
from otwindlife.targets.calibration import calibrate
from otwindlife.targets.situation import FATIGUE_FACTORS, Situation

_EXTREME = ("gamma_f", "gamma_m", "gamma_n")
_SPLITS = ("all", "load_case", "material")
_COVS = [0.05, 0.08, 0.1, 0.125, 0.15, 0.175, 0.2, 0.25]
_CRITERION = (
    "Each situation is sized to just meet its design equation. The factors minimise the weighted squares of the "
    "indices' distance from the target."
)


def _factors(given: Any) -> dict[str, str]:
    if isinstance(given, list) and all(isinstance(name, str) for name in given):
        return dict.fromkeys(given, "all")
    if not isinstance(given, dict):
        raise InputError('give a list of names, or a table such as { gamma_f = "load_case" }')
    return {name: checks.choice(name, split, _SPLITS) for name, split in given.items()}


_NAMES = {"type": "array", "items": {"type": "string"}}
_TABLE = {"type": "object", "additionalProperties": {"type": "string", "enum": list(_SPLITS)}}
Factors = Annotated[dict[str, str], PlainValidator(_factors), WithJsonSchema({"anyOf": [_NAMES, _TABLE]})]


@dataclass(frozen=True)
class _Situations:
    """The situations of one family, and what the report says about them."""

    situations: list[Situation]
    inputs: dict[str, Any]
    assumptions: Sequence[str]
    warnings: list[str]
    cases: Cases | None = None


class WeightedCase(AnyCase):
    """One design situation, with its weight: a load case, or changes to the study's [model]."""

    weight: float = key(1.0, "Its weight in the sum of squares.", ge=0)


class FatigueSituation(TowerKeys):
    """One fatigue situation. Its tables change the study's own, key by key."""

    name: str | None = key(None, "Its name.", max_length=200)
    weight: float = key(1.0, "Its weight in the sum of squares.", ge=0)


class Calibration(TowerKeys, Study):
    """Factors for extreme [[cases]], for a [model], or for fatigue with the tables of a life-extension study."""

    factor: str | None = key(
        None, "The one factor: gamma_f, gamma_m or gamma_n; safety_factor or fatigue_factor; or one of the model."
    )
    factors: Factors = key(
        dict,
        'In place of factor: a list, or a table that says how each is split, as in { gamma_f = "load_case" }.',
    )
    fixed: dict[str, float] = key(dict, "Factors that stay fixed, by load case, material or name: { steel = 1.2 }.")
    bounds: dict[str, Annotated[list[float], Field(min_length=2, max_length=2)]] = key(
        dict, "The lowest and highest value of factors: { gamma_g = [1.0, 1.35] }."
    )
    model: Model | None = key(None, "A limit state of your own with its design equation, in place of the load cases.")
    variables: dict[str, ModelVariable] = key(  # type: ignore[assignment]
        dict, "The variables of the model. For fatigue: changes to miner, log_k and load, or X_wind and X_scf."
    )
    against: Against = key(dict, AGAINST, max_length=10)
    target_beta: Target = key(3.3, "The target index.")
    measure: Annotated[str, OneOf(MEASURES)] = key(
        "annual", "The index that meets the target; annual is the worst year."
    )
    years: Whole = key(25, "The life of the cases. Fatigue takes its design life.", ge=1, le=limits.YEARS)
    cases: list[WeightedCase] = key([], "The design situations, under extreme loads or of the model.")
    situations: list[FatigueSituation] = key([], "Several fatigue situations, in place of one.")
    cov_variable: str | None = key(None, "The variable whose COV is varied: load for fatigue, and otherwise none.")
    covs: list[Annotated[float, Field(ge=0, le=1)]] = key(
        _COVS, "Its COVs in the table of factors.", min_length=1, max_length=50
    )
    confirm: Method | None = key(None, "A second method to confirm the calibrated designs with.")
    samples: Whole = key(10**7, "Lives that Monte Carlo simulates to confirm.", ge=1, le=limits.SAMPLES)

    @model_validator(mode="after")
    def _one_family(self) -> Self:
        if bool(self.factor) == bool(self.factors):
            raise InputError("give either factor or factors")
        if self.model:
            names: Sequence[str] = list(self.model.parameters)
            self.refuse(
                [name for name in (*TowerKeys.model_fields, "situations") if name != "variables"], "on a [model]"
            )
            if self.model.design is None:
                raise InputError("model.design is missing; a calibration needs the design equation")
            if set(self.factors.values()) - {"all"}:
                raise InputError("the factors of a [model] cannot be split; give a list of names")
        else:
            names = (*_EXTREME, *FATIGUE_FACTORS) if self.factor else _EXTREME
            self.refuse(["against"], "without a [model]")
            refuse_characteristic(self.variables)
        if self.factor:
            self.factor = checks.choice("factor", self.factor, names)
        else:
            self.factors = {checks.choice("an entry of factors", name, names): by for name, by in self.factors.items()}
        if self._is_fatigue:
            self.refuse(["cases", "fixed", "section"], "on the fatigue factor")
            return self
        if self.model is None:
            self.refuse([*TowerKeys.model_fields, "situations"], "on extreme cases")
        check_cases(self.cases, self.model)
        return self

    @property
    def _is_fatigue(self) -> bool:
        return self.model is None and self.factor in FATIGUE_FACTORS

    RESULTS: ClassVar[dict[str, str]] = {
        "factor": "The calibrated factor; null if there are several.",
        "factors, fixed": "The calibrated and the fixed factors, by name.",
        "cases[].name, cases[].weight, cases[].factors_before": "Each situation.",
        "cases[].beta_before, cases[].beta": "Its index on the chosen measure, before and after.",
        "cases[].sufficient_cov": "The COV up to which its present factors are enough, or null.",
        "cases[].z": "Its design parameter with the calibrated factors.",
        "cases[].design_values": "With a model: as in a reliability study, with the calibrated factors.",
        "cases[].confirmation": "The second method's beta and interval, and whether it agrees.",
        "cases[].load, cases[].loads": f"With a load, or by variable of a model: {LOAD_KEYS}",
        "cases[].against_rate": RATE_KEYS,
        "against_cov": "The variable, its covs, and the factors for each.",
        "against": "By parameter: its values, and beta[case][value] with the calibrated factors.",
    }

    def run(self, context: Context) -> Outcome:
        """Run the study."""
        family = self._fatigue(context) if self._is_fatigue else self._cases(context)
        names = list(dict.fromkeys(name for one in family.situations for name in one.factors))
        fixed, bounds = _by_factor(self.fixed, "fixed", names), _by_factor(self.bounds, "bounds", names)
        against = self.model.spelt(self.against, "against") if self.model else {}
        variable = self._cov_variable(family.situations[0])
        result = calibrate(
            family.situations,
            self.target_beta,
            self.measure,
            fixed=fixed,
            bounds={name: pair for name, pair in bounds.items() if name not in fixed},
            method=partial(lifetime, seed=self.seed),
        )
        second = partial(lifetime, method=self.confirm, samples=self.samples, seed=self.seed, progress=context.progress)
        details = Details(
            result,
            confirmed=result.confirm(second) if self.confirm else [],
            variable=variable,
            covs=sorted(self.covs),
            against={name: sorted(values) for name, values in against.items()},
        )
        cases = family.cases
        warnings = [*family.warnings, *self._idle(variable), *details.warnings()]
        warnings += cases.unsaid(result.warnings) if cases else result.warnings
        if bounds and bounds.keys() <= fixed.keys():
            warnings.append("bounds has no effect on a factor that is fixed.")
        factors = "; ".join(f"{factor_label(name)} = {value:.3f}" for name, value in result.factors.items())
        if len(result.factors) > 2:  # the key figures and the first table have them
            factors = f"{len(result.factors)} factors are calibrated"
        span = " to ".join(dict.fromkeys(f"{end(result.after):.2f}" for end in (min, max)))
        rates = EventRates(cases.states if cases else {}, self.target_beta, self.measure, self.years, self.seed)

        def results() -> dict[str, Any]:
            found = cases.added_to(details.results()) if cases else details.results()
            return found | {"cases": [case | rates.results(case["name"]) for case in found["cases"]]}

        return Outcome(
            result,
            f"For a target of {self.target_beta:g} on the {self.measure} index: {factors}. "
            f"That gives an index of {span}.",
            summary=[*details.tables(), *(cases.tables() if cases else [])],
            results=results,
            chapters=lambda: [*details.chapters(), *(cases.chapters() if cases else []), *rates.chapters()],
            assumptions=[*family.assumptions, _CRITERION],
            warnings=warnings,
            inputs=family.inputs | {"cov_variable": variable, "covs": self.covs if variable else None},
        )

    def _cov_variable(self, situation: Situation) -> str | None:
        variables = [name for name in situation.state.variables if name != "log_k"]
        if self.cov_variable:
            name = checks.choice("cov_variable", self.cov_variable, variables)
            tables = [self.variables, *(case.variables for case in self.cases)] if self.model else []
            if any(checks.fold(key) == checks.fold(name) and own[key].events_per_year for own in tables for key in own):
                raise InputError(f"cov_variable: {name} has events_per_year; give a case for each COV instead")
            return name
        if self._is_fatigue:
            return next(name for name in variables if name != "miner")
        return "F" if self.given("covs") and not self.model else None

    def _idle(self, variable: str | None) -> list[str]:
        found = [] if variable else self.idle(["covs"], "", "without cov_variable")
        if self.confirm != "monte-carlo":
            found += self.idle(["samples"], "", 'unless confirm = "monte-carlo"')
        for table, weighted in {"cases": self.cases, "situations": self.situations}.items():
            if len(weighted) == 1:  # type: ignore[arg-type]
                found += weighted[0].idle(["weight"], f"{table}[1]", "on the only situation")  # type: ignore[index]
        return found

    def _cases(self, context: Context) -> _Situations:
        cases, situations = read_cases(self.cases, self.model, self.variables, context, self.seed), []
        split = self.factors or {self.factor or "": "all"}
        for case, (name, state) in zip(self.cases or [WeightedCase()], cases.states.items(), strict=True):
            present = state.basis.parameters if isinstance(state, UserLimitState) else case.used(state)  # type: ignore[arg-type]
            factors = {
                factor if by == "all" else f"{factor}[{getattr(case, by)}]": present[factor]
                for factor, by in split.items()
            }
            situations.append(Situation(state, factors, weight=case.weight, name=name, years=self.years))
        inputs = dict.fromkeys(TowerKeys.model_fields) | cases.inputs
        return _Situations(situations, inputs, cases.assumptions, cases.warnings, cases)

    def _fatigue(self, context: Context) -> _Situations:
        situations, used, warnings = [], [], []
        for index, given in enumerate(self.situations or [FatigueSituation(name="fatigue")], 1):
            with located(f"situations[{index}]" if self.situations else "fatigue"):
                keys = self.changed_by(given)
                keys.refuse(["section"], "on the fatigue factor")
                tower = keys.tower(context, target=self.target_beta)
            if self.given("years") and self.years != tower.design.life:
                warnings.append(f"years = {self.years} is not used: fatigue is measured over its design life.")
            labels: dict[str, Any] = {"weight": given.weight, "name": given.name or "", "factor": self.factor}
            situations.append(Situation.fatigue(tower.design, tower.wind.climate, **labels))
            used.append({"name": given.name, "weight": given.weight} | tower.inputs)
            warnings += tower.all_warnings() + keys.site.idle(["age"], "site", "on a calibration")
        inputs = dict.fromkeys(TowerKeys.model_fields) | {"situations": used} if self.situations else tower.inputs
        return _Situations(situations, inputs, fatigue.ASSUMPTIONS, warnings)


def _by_factor(given: dict[str, Any], table: str, names: list[str]) -> dict[str, Any]:
    """Return a table by the factors' full names. A key is such a name, a load case or material, or a split factor."""
    meanings: dict[str, list[str]] = {}
    for name in names:
        factor, _, group = name.removesuffix("]").partition("[")
        meanings.setdefault(factor, []).append(name)
        if group:
            meanings[group] = meanings[name] = [name]
    chosen = [
        (meanings[checks.choice(f"a key of {table}", written, meanings)], value) for written, value in given.items()
    ]
    # The key for one factor wins over the key for all of its kind.
    return {name: value for group, value in sorted(chosen, key=lambda pair: -len(pair[0])) for name in group}
