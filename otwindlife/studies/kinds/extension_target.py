"""Study kind ``extension-target``: the lowest reliability at which an extension still pays."""

from functools import partial
from typing import Any, ClassVar

import numpy as np

from otwindlife._support.tables import years_text
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.schema import REQUIRED, Section, entries, key
from otwindlife.studies.sections import economics
from otwindlife.studies.sections import tower as tower_keys
from otwindlife.studies.sections.economics import Period
from otwindlife.studies.sections.tower import TowerKeys
from otwindlife.studies.study import Context, Outcome, Study
from otwindlife.targets import plots
from otwindlife.targets.extension_target import ExtensionTargets, Scenario, extension_target, sweeps

_CONSTANT_PRICES = "Prices and costs are constant, and relative to the annual profit."


class ScenarioKeys(Section):
    """The costs of an extension, in annual profits."""

    irr: float = key(
        REQUIRED,
        "The internal rate of return without risk, as a fraction. It sets the extension's cost.",
        ge=-0.5,
        le=0.99,
    )
    fixed_om: float = key(1.0, "The yearly cost that continues after a failure.", ge=0)
    failure_cost: float = key(10.0, "The cost of a failure.", ge=0)


class ExtensionTarget(TowerKeys, Study):
    """Target indices for life extension."""

    discount_rate: float = key(0.03, "Continuous, per year.", ge=-0.5, le=0.99)
    periods: list[Period] = key([5.0, 10.0, 15.0, 20.0], "Lengths of extension, years.", min_length=1, max_length=20)
    scenarios: list[ScenarioKeys] = entries("The costs. The report's figures vary the first.")

    RESULTS: ClassVar[dict[str, str]] = tower_keys.RESULTS | {
        "periods": "As used. The lists below have one entry for each.",
        "scenarios[].irr, scenarios[].fixed_om, scenarios[].failure_cost": "The scenario.",
        "scenarios[].beta, scenarios[].status": "The target; null unless status is ok.",
        "scenarios[].extension_cost": "The cost that gives its IRR.",
        "scenarios[].utility, scenarios[].irr_reduction": "The cost of the risk, for the structure as designed.",
    }

    def run(self, context: Context) -> Outcome:
        """Run the study."""
        tower = self.tower(context)
        state = tower.design.limit_state(tower.wind.climate)
        scenarios = [Scenario(**scenario.model_dump()) for scenario in self.scenarios]
        options: dict[str, Any] = {"age": tower.age, "periods": self.periods, "discount_rate": self.discount_rate}
        result = extension_target(state, scenarios, **options)
        warnings = []
        for index, found in enumerate(result.scenarios, 1):
            for status in dict.fromkeys(status for status in found.status if status != "ok"):
                periods = [
                    f"{period:g}" for period, own in zip(self.periods, found.status, strict=True) if own == status
                ]
                warnings.append(f"Scenario {index} has no target for {', '.join(periods)} years ({status}).")
        return Outcome(
            result,
            self._headline(result),
            summary=result.tables(),
            results=lambda: result.as_dict() | tower.results(),
            chapters=lambda: [*_chapters(result, sweeps(state, scenarios[0], **options)), *tower.chapters()],
            assumptions=[*tower.assumptions, economics.ASSUMPTIONS[0], _CONSTANT_PRICES],
            warnings=[*warnings, *tower.all_warnings(), *result.warnings],
            inputs=tower.inputs,
        )

    def _headline(self, result: ExtensionTargets) -> str:
        found = [
            (beta, period)
            for one in result.scenarios
            for beta, period in zip(one.beta, self.periods, strict=True)
            if beta is not None
        ]
        if not found:
            return f"There is no target for these costs ({result.scenarios[0].status[0]})."
        (lowest, _), (highest, period) = min(found), max(found)
        span = " to ".join(dict.fromkeys([f"{lowest:.2f}", f"{highest:.2f}"]))
        return (
            f"An extension stops paying below an annual index of {span} in its last year. "
            f"A period of {years_text(period)} needs the highest index."
        )


def _chapters(result: ExtensionTargets, varied: dict[str, ExtensionTargets]) -> list[Chapter]:
    base = result.scenarios[0].scenario

    def draw(sweep: ExtensionTargets, along: str, quantity: str, ax: Any) -> Any:
        def place(scenario: Scenario) -> float:
            return scenario.irr - sweep.discount_rate if along == "margin" else getattr(scenario, along)

        places = [place(found.scenario) for found in sweep.scenarios]
        columns = zip(*(getattr(found, quantity) for found in sweep.scenarios), strict=True)
        lines = {years_text(period): (places, column) for period, column in zip(sweep.periods, columns, strict=True)}
        return plots.sweep(lines, along, quantity, place(base), ax)

    def cost(per_year: bool, ax: Any) -> Any:
        rates, lines = np.linspace(-0.05, 0.3, 50), {}
        for period in result.periods:
            costs = np.array([Scenario(rate).cost(period) for rate in rates])
            lines[years_text(period)] = rates, costs / period if per_year else costs
        label = "Extension cost per year" if per_year else "Extension cost"
        return plots.curves(lines, plots.LABELS["irr"], f"{label}, annual profits", ax, marker="")

    def against_costs(quantity: str) -> list[Figure]:
        costs = {"irr": "IRR", "fixed_om": "fixed O&M", "failure_cost": "failure cost"}
        caption = plots.LABELS[quantity].partition(",")[0]
        return [
            Figure(f"{caption} against the {words}.", partial(draw, varied[name], name, quantity))
            for name, words in costs.items()
        ]

    margins = [
        Figure(
            f"Fixed O&M {sweep.scenarios[0].scenario.fixed_om:g}, "
            f"failure cost {sweep.scenarios[0].scenario.failure_cost:g}.",
            partial(draw, sweep, "margin", "beta"),
        )
        for name, sweep in varied.items()
        if name.startswith("irr")
    ]
    costs = [
        Figure("The cost that gives an IRR.", partial(cost, False)),
        Figure("The cost per year that gives an IRR.", partial(cost, True)),
    ]
    rates = "The IRRs are continuous rates, as the study states them. A continuous 5 % is an annual rate of 5.1 %."
    around = ["One cost varies at a time. The dotted line is the first scenario."]
    return [
        Chapter("Result", [rates], [Figure("Each scenario's target.", result.plot, wide=True)], result.tables()),
        Chapter("Targets against the costs", around, against_costs("beta") + margins, folded=True),
        Chapter(
            "The cost of the risk, for the structure as designed",
            around,
            against_costs("utility") + against_costs("irr_reduction"),
            folded=True,
        ),
        Chapter("Cost from the IRR", [], costs, folded=True),
    ]
