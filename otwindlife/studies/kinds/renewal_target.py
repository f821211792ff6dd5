"""Study kind ``renewal-target``: the optimal reliability of structures that are rebuilt for ever."""

from functools import cache, partial
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from otwindlife._support.errors import InputError, located
from otwindlife._support.tables import Table
from otwindlife.limit_states.extreme import ExtremeLimitState
from otwindlife.limit_states.variables import Variable
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.schema import REQUIRED, Marginal, Numbers, describe, key
from otwindlife.studies.study import Context, Outcome, Study
from otwindlife.targets import plots
from otwindlife.targets.renewal_target import cost_classes, renewal_target

_ASSUMPTIONS = (
    "The structure is rebuilt after every failure and whenever it becomes obsolete, for ever, and fails at a constant "
    "rate (Nielsen & Sørensen, 2020, section 2). Costs are relative to the fixed cost of construction.",
)


class RenewalTarget(Study):
    """The optimum behind the targets of ISO 2394."""

    obsolescence_rate: float = key(0.02, "Per year.", ge=0, lt=1)
    discount_rate: float = key(0.03, "Continuous, per year.", gt=0, lt=1)
    cov_resistance: float = key(0.3, "Of a lognormal resistance.", ge=0, le=3)
    cov_load: float = key(0.3, "Of a lognormal annual maximum load.", ge=0, le=3)
    resistance: Marginal = key(Marginal, "Any other resistance.")
    load: Marginal = key(Marginal, "Any other load.")
    safety_cost: Numbers = key(REQUIRED, "The cost of one unit of the central safety factor; one value or several.")
    failure_cost: Numbers = key(REQUIRED, "The cost of a failure beyond rebuilding; one value or several.")

    RESULTS: ClassVar[dict[str, str]] = {
        "beta, z, status": "The optimum, indexed [safety_cost][failure_cost]; null unless status is ok.",
        "iso_2394": "For each class of cost: the standard's value, and the lowest and highest optimum.",
    }

    @model_validator(mode="after")
    def _lists(self) -> Self:
        self.safety_cost, self.failure_cost = np.ravel(self.safety_cost).tolist(), np.ravel(self.failure_cost).tolist()
        if len(self.safety_cost) * len(self.failure_cost) > 10_000:
            raise InputError("safety_cost and failure_cost give more than the limit of 10,000 pairs; shorten them")
        for name in ("resistance", "load"):
            if getattr(self, name).given("cov", "std", "parameters"):
                self.refuse([f"cov_{name}"], f"beside the scatter in {name}")
        return self

    def run(self, context: Context) -> Outcome:
        """Run the study."""
        with located("resistance (R) and load (F)"):
            pairs = ((self.resistance, self.cov_resistance), (self.load, self.cov_load))
            state = ExtremeLimitState.central(
                *(given.variable().over(Variable("LogNormal", 1.0, cov)) for given, cov in pairs)
            )
        rates: dict[str, Any] = self.model_dump(include={"discount_rate", "obsolescence_rate"})
        optima = [
            [renewal_target(state, safety_cost=c, failure_cost=h, **rates) for h in self.failure_cost]
            for c in self.safety_cost
        ]
        betas = [[best.beta for best in row] for row in optima]
        rows, warnings = [], []
        for cost, row in zip(self.safety_cost, optima, strict=True):
            for loss, best in zip(self.failure_cost, row, strict=True):
                rows.append([cost, loss, best.beta, best.z, best.status])
                if best.beta is None:
                    warnings.append(f"Safety cost {cost:g}, failure cost {loss:g}: {best.status}.")
        columns = [("Safety cost", "g"), ("Failure cost", "g"), ("Optimal β", ".3f"), ("Central factor", ".3f")]
        table = Table("Renewal targets", [*columns, ("Status", "")], rows)
        classes = cache(partial(cost_classes, state, **rates))

        def results() -> dict[str, Any]:
            found = {
                name: [[getattr(best, name) for best in row] for row in optima] for name in ("beta", "z", "status")
            }
            return found | {"iso_2394": classes()}

        def chapters() -> list[Chapter]:
            columns = [("Safety cost", ""), ("Failure cost", ""), ("ISO 2394", ".1f")]
            columns += [("Lowest optimum", ".2f"), ("Highest optimum", ".2f")]
            note = "ISO 2394 is quoted from Nielsen & Sørensen (2020)."
            iso = Table("Cost classes", columns, [list(vars(one).values()) for one in classes()], note)
            names = [f"{one.safety_cost} / {one.failure_cost}" for one in classes()]
            spans = [(one.lowest, one.highest) for one in classes()]
            draw = partial(plots.cost_classes, names, spans, [one.iso_2394 for one in classes()])
            optimum = Figure(
                "The optimum for the given costs.",
                partial(plots.renewal_optima, self.safety_cost, self.failure_cost, betas),
            )
            ranges = Figure("Each class of cost spans a range of optima.", draw)
            return [Chapter("Result", [], [optimum, ranges], [table, iso])]

        headline = "There is no optimum for the given costs."
        if found := [beta for row in betas for beta in row if beta is not None]:
            span = " to ".join(dict.fromkeys([f"{min(found):.2f}", f"{max(found):.2f}"]))
            headline = f"The optimal annual index is {span} for the given costs."
        warnings += [text for row in optima for best in row for text in best.warnings]
        for name, given in {"resistance": self.resistance, "load": self.load}.items():
            idle = ["bias"] if given.given("std") else ["bias", "mean"]
            warnings += given.idle(idle, name, "here, as z is the ratio of the means")
        inputs = describe({"resistance": state.variables["R"], "load": state.variables["F"]})
        return Outcome(optima, headline, [table], results, chapters, _ASSUMPTIONS, warnings=warnings, inputs=inputs)
