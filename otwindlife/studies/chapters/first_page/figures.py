"""The first page of any study. The kinds that give no lives have key figures only, which come from their JSON."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from otwindlife._support.tables import money_text, years_text
from otwindlife._support.wording.names import case_label, factor_label
from otwindlife.report.document import KeyFigure, Overview
from otwindlife.studies.chapters.first_page import lives
from otwindlife.studies.chapters.first_page.lives import Results, chance_text, index_text
from otwindlife.studies.chapters.first_page.scope import not_assessed
from otwindlife.studies.chapters.method.record import Record

_FIRST_STEPS = {"preliminary": "Preliminary analysis", "inspection": "Inspection", "stop": "Do nothing"}


def overview(record: Record, analysis: Any, results: Results) -> Overview:
    """Return the first page of a study."""
    if record.kind in _WITH_LIVES:
        found = _WITH_LIVES[record.kind](analysis, results)
    else:
        found = Overview(key_figures=list(_KEY_FIGURES[record.kind](results)))
    return replace(found, not_assessed=not_assessed(record))


def _span(values: Iterable[float | None]) -> str:
    known = [value for value in values if value is not None]
    return " to ".join(dict.fromkeys(f"{end(known):.2f}" for end in (min, max))) if known else "none"


def _decision(results: Results) -> Iterator[KeyFigure]:
    detail = "the policy gives the later steps" if results["first_step"] != "stop" else ""
    yield KeyFigure("First step", _FIRST_STEPS[results["first_step"]], detail)
    detail = "in the unit of the costs"
    if results["inputs"]["risk_tolerance"] is not None:
        detail = f"its certainty equivalent is {money_text(results['expected_utility'])}"
    yield KeyFigure("Expected outcome", money_text(results["expected_value"]), detail)
    yield KeyFigure("Chance of a loss", chance_text(results["chance_of_loss"]), "of an outcome below 0")
    detail = f"to year {results['inputs']['required_life']:g}"
    yield KeyFigure("Chance of an extension", chance_text(results["chance_of_extension"]), detail)


def _extension_target(results: Results) -> Iterator[KeyFigure]:
    periods, scenarios = results["periods"], results["scenarios"]
    shown = range(len(periods)) if len(periods) <= 4 else [round(step * (len(periods) - 1) / 3) for step in range(4)]
    for index in shown:
        betas = [one["beta"][index] for one in scenarios]
        detail = (
            f"{len(betas) - betas.count(None)} of {len(betas)} scenarios have one"
            if None in betas
            else "annual index in the last year"
        )
        yield KeyFigure(f"Target β for {years_text(periods[index])}", _span(betas), detail)


def _renewal_target(results: Results) -> Iterator[KeyFigure]:
    betas, sizes = ([value for row in results[name] for value in row] for name in ("beta", "z"))
    yield KeyFigure("Optimal annual index β", _span(betas), "for the given costs")
    yield KeyFigure("Central safety factor", _span(sizes), "the mean resistance over the mean load")
    yield KeyFigure("Pairs of costs with an optimum", f"{len(betas) - betas.count(None):,} of {len(betas):,}")


def _lowest(betas: list[float | None], chances: list[float | None]) -> tuple[float, int]:
    """Return the lowest annual index and its year. The JSON has no value for an infinite one."""
    known = [
        beta if beta is not None else -9.0 if (chance or 0) > 0.5 else 9.0
        for beta, chance in zip(betas, chances, strict=True)
    ]
    return min(known), known.index(min(known)) + 1


def _over_the_life(named: Mapping[str, Results], target: float) -> Iterator[KeyFigure]:
    """Yield the worst year and the worst life, which may be those of two different cases."""

    def prefix(name: str) -> str:
        return f"{case_label(name)}, " if len(named) > 1 else ""

    lowest = {name: _lowest(one["annual_beta"], one["failure_probability"]) for name, one in named.items()}
    name = min(lowest, key=lowest.__getitem__)
    if len(named) > 1:
        below = sum(beta < target for beta, _ in lowest.values())
        yield KeyFigure("Cases below the target", f"{below} of {len(named)}", f"an annual index of {target:g}")
    beta, year = lowest[name]
    yield KeyFigure("Lowest annual index β", index_text(beta), f"{prefix(name)}in year {year}; target {target:g}")
    name = max(named, key=lambda name: named[name]["failure_probability"][-1])
    betas, chances = named[name]["cumulative_beta"], named[name]["failure_probability"]
    label = "Lowest cumulative index" if len(named) > 1 else "Cumulative index"
    life = years_text(len(betas))
    yield KeyFigure(label, index_text(_lowest(betas[-1:], chances[-1:])[0]), f"{prefix(name)}over {life}")
    yield KeyFigure("Chance of a failure", chance_text(chances[-1]), f"{prefix(name)}within {life}")


def _extreme(results: Results) -> Iterator[KeyFigure]:
    return _over_the_life({one["name"]: one["by_year"] for one in results["cases"]}, results["inputs"]["targets"][0])


def _reliability(results: Results) -> Iterator[KeyFigure]:
    yield from _over_the_life({"model": results}, results["targets"][0])
    if results["z"] is not None:
        yield KeyFigure("Size z", f"{results['z']:.4g}")


def _calibration(results: Results) -> Iterator[KeyFigure]:
    cases, factors = results["cases"], results["factors"]
    for name, value in list(factors.items())[:3]:
        before = _span(one["factors_before"].get(name) for one in cases)
        label = factor_label(name)
        yield KeyFigure(label.capitalize() if label.endswith(" factor") else label, f"{value:.3f}", f"it was {before}")
    before = _span(one["beta_before"] for one in cases)
    detail = f"it was {before}; the target is {results['inputs']['target_beta']:g}"
    yield KeyFigure(f"{results['inputs']['measure'].capitalize()} index β", _span(one["beta"] for one in cases), detail)


def _design_target(results: Results) -> Iterator[KeyFigure]:
    cases = results["cases"]
    found = sum(one["beta"] is not None for one in cases)
    detail = "in the worst year" if found == len(cases) else f"{found} of {len(cases)} cases have an optimum"
    yield KeyFigure("Optimal annual index β", _span(one["beta"] for one in cases), detail)
    if any(one["gamma_f"] is not None for one in cases):
        label = factor_label(results["inputs"].get("factor") or "gamma_f")
        yield KeyFigure(f"Optimal {label}", _span(one["gamma_f"] for one in cases))
    elif found:
        yield KeyFigure(
            "Optimal size z",
            " to ".join(dict.fromkeys(f"{end(one['z'] for one in cases if one['z']):.4g}" for end in (min, max))),
        )
    yield KeyFigure("Safety cost", f"{results['safety_cost']:.3g}", "annual profits per unit of z")


_WITH_LIVES: dict[str, Callable[[Any, Results], Overview]] = {
    "life-extension": lives.turbine,
    "farm": lives.farm,
    "inspection": lives.inspection,
}
_KEY_FIGURES = {
    "decision": _decision,
    "extension-target": _extension_target,
    "renewal-target": _renewal_target,
    "extreme": _extreme,
    "reliability": _reliability,
    "calibration": _calibration,
    "design-target": _design_target,
}
