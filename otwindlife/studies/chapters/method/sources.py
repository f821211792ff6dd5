"""Where each value of a study comes from, and which are second-hand."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from otwindlife._support import checks
from otwindlife._support.tables import Table
from otwindlife._support.wording import names
from otwindlife.limit_states.crack import crack_variables
from otwindlife.reliability.updating.inspections import EDDY_CURRENT
from otwindlife.studies.chapters.method.record import Part, Record, at
from otwindlife.studies.schema import describe
from otwindlife.studies.sections.inspections import Crack


class Source(NamedTuple):
    """A source is `second_hand` if the value was taken from someone who quotes it."""

    name: str
    second_hand: bool = False


STUDY = Source("This study")
_CALIBRATED = Source("Calibrated to the first target, in the design wind")
_EXAMPLE = Source("The built-in example turbine; no published source")
_OURS = Source("A default of otwindlife")
_AS_DESIGNED = Source("Taken to be as designed")
_IEA = Source("IEA Wind Task 42 (2022)")
_TARGETS = Source("Nielsen & Sørensen (2020)")
_EXTREME = Source("Nielsen, Toft & Violato (2023)")
_DECISIONS = Source("Nielsen, Dimitrov & Sørensen (2019)")
_DETAIL = Source("Follows from the detail category. It changes the lives only with a section")
_NREL = Source("The NREL 5 MW reference turbine")
_CLASS = Source("IEC 61400-1, wind class", second_hand=True)
_DNV_CURVE = Source("DNV-RP-C203 (2016)", second_hand=True)
_INDEX_SOURCES = {3.3: Source("IEC 61400-1 edition 4, from Nielsen & Sørensen (2020)"), 3.1: _TARGETS}


@dataclass(frozen=True)
class Value:
    """An input at `path`, and the source of its default. It is stated if the study gives it, or any of `set_by`."""

    path: str
    label: str
    source: Source | Callable[[Part], Source]
    set_by: tuple[str, ...] = ()


class _Row(NamedTuple):
    label: str
    value: str
    source: Source


def _of_curve(part: Part) -> Source:
    return _DNV_CURVE if isinstance(at(part.used, "fatigue.detail"), str) else _IEA


def _of_edition(part: Part) -> Source:
    return Source(f"IEC 61400-1 edition {at(part.used, 'design.edition')}, from {_IEA.name}, Table 1", second_hand=True)


def _variables(labels: Mapping[str, str], source: Source, but: Sequence[str] = ()) -> list[Value]:
    return [
        Value(f"variables.{name}", names.in_one_line(label), source)
        for name, label in labels.items()
        if name not in but
    ]


_WIND = [
    Value("design.life", "Design life T, years", _OURS),
    Value("design.v_avg", "Design mean wind speed, m/s", _CLASS),
    Value("design.i_ref", "Design turbulence I_ref", _CLASS),
    Value("design.sigma_line", "Design turbulence: slope and intercept", _CLASS),
    Value("design.weibull_k", "Weibull shape of the design wind", _IEA),
    Value("design.cut_in", "Cut-in speed, m/s", _NREL),
    Value("design.cut_out", "Cut-out speed, m/s", _NREL),
    Value("loads.shape", "Weibull shape of the load ranges", _TARGETS),
    Value("loads.cycles_per_year", "Load cycles a year", _TARGETS),
]
_FATIGUE = [
    *_variables(names.FATIGUE_VARIABLES, _IEA, but=("X_stat", "X_rate")),
    Value("variables.X_stat", "Statistical error X_stat", Source("The scatter between the seeds of the runs")),
    Value("variables.X_rate", "Short history X_rate", Source("Computed; see Short history above")),
    Value("design.safety_factor", "Safety factor γ", _of_edition),
    Value("design.fatigue_factor", "Design fatigue factor DFF", _OURS),
    Value("fatigue.detail", "Detail category, MPa, or curve", _IEA),
    Value(
        "fatigue.log_a",
        "Characteristic log K, for MPa",
        lambda part: _DNV_CURVE if _of_curve(part) is _DNV_CURVE else _DETAIL,
    ),
    Value("fatigue.slope", "Slope m of the SN curve", _of_curve),
    Value("fatigue.second_slope", "Slope beyond the knee", _of_curve),
    Value("fatigue.knee_cycles", "Cycles at the knee", _of_curve),
    Value(
        "fatigue.cutoff_cycles", "Cycles at the cut-off", Source("The usual cut-off for welded steel", second_hand=True)
    ),
    *_WIND,
    Value("site.v_avg", "Mean wind speed on the site, m/s", _AS_DESIGNED),
    Value("site.i_ref", "Turbulence I_ref on the site", _AS_DESIGNED),
    Value("site.age", "Age, years", Source("Taken to be the design life")),
    Value("site.turbulence", "Distribution of turbulence on the site", _IEA),
    Value("design.shear", "Design shear exponent", _OURS),
    Value("design.density", "Design air density, kg/m³", _OURS),
    Value("site.availability", "Availability", _OURS),
]
_LOAD_CASE = [
    Value("gamma_f", "Load factor γf", _EXTREME),
    Value("gamma_m", "Material factor γm", _EXTREME),
    Value("gamma_n", "Consequence factor γn", _EXTREME),
    Value("eta", "Typhoon factor η", STUDY),
    *_variables(names.EXTREME_VARIABLES, _EXTREME, but=("X_sim", "F")),
    Value("variables.X_sim", "Simulation error X_sim", _EXTREME, ("load.uncertainty_as",)),
    Value("variables.F", "Load F", _EXTREME, ("load",)),
]
_JCSS = Source("JCSS Probabilistic Model Code", second_hand=True)
_CRACK = [
    Value("crack.initial_depth", "Initial crack depth a_0, mm", _JCSS),
    Value("crack.critical_depth", "Critical crack depth a_c, mm", _OURS),
    Value("crack.slope", "Exponent m of the Paris law", _OURS),
    Value("crack.ln_c", "Crack growth ln C", Source("Fitted to the fatigue model")),
    Value("crack.stress_range", "Stress range S, MPa", Source("Follows from the fatigue model")),
]
_MONEY = [
    Value("economics.discount_rate", "Discount rate r, continuous", _OURS),
    Value("economics.om_variable_share", "Variable share of O&M", _OURS),
    Value("economics.assessment_cost", "Cost of the assessment", _OURS),
]
_LIFE = Value("years", "Life T, years", _EXTREME)
_OF_KIND = {
    "life-extension": _MONEY,
    "farm": [*_MONEY, Value("farm.shared", "Variables that all turbines share", _OURS)],
    "extreme": [_LIFE],
    "reliability": [Value("years", "Life, years", _OURS)],
    "calibration": [Value("target_beta", "Target index", _INDEX_SOURCES[3.3])],
    "design-target": [
        _LIFE,
        Value("discount_rate", "Discount rate r, continuous", _EXTREME),
        Value("failure_cost", "Failure cost H, annual profits", _EXTREME),
    ],
    "extension-target": [Value("discount_rate", "Discount rate r, continuous", _TARGETS)],
    "renewal-target": [
        Value("discount_rate", "Discount rate r, continuous", _TARGETS),
        Value("obsolescence_rate", "Rate of obsolescence ω, per year", _TARGETS),
        Value("resistance", "Resistance R", _TARGETS, ("cov_resistance",)),
        Value("load", "Load F", _TARGETS, ("cov_load",)),
    ],
    "decision": [
        Value("slope", "Slope m of the SN curve", _DECISIONS),
        *(Value(f"{step}.cov", f"COV of the {step} model error", _DECISIONS) for step in ("preliminary", "detailed")),
        *(
            Value(f"{step}.fdf", f"Fatigue design factor FDF, {step}", _DECISIONS)
            for step in ("preliminary", "detailed")
        ),
    ],
}
_SCENARIO = [
    Value("fixed_om", "Fixed O&M cost c, annual profits", _TARGETS),
    Value("failure_cost", "Failure cost H, annual profits", _TARGETS),
]


def source_table(record: Record) -> Table:
    """Return the values of the model, each with its source."""
    used, stated = record.used, record.stated
    pairs = enumerate(zip(used.get("scenarios") or [], stated.get("scenarios") or [], strict=True), 1)
    scenarios = [Part(f"scenario {index}", one, (own, {}), {}) for index, (one, own) in pairs]
    whole = list(_OF_KIND.get(record.kind, ()))
    if used.get("model"):
        whole += _variables({name: name for name in used["variables"]}, STUDY)
    rows = [
        *_rows(record.details, _WIND if record.kind == "decision" else _FATIGUE),
        *_rows(record.load_cases, _LOAD_CASE, named=bool(record.details)),
        *_rows(scenarios, _SCENARIO),
        *_rows(_cracks(record), _CRACK),
        *_rows([record.whole], whole),
        *([row.label, row.value, "", *row.source] for row in _conventions(record)),
    ]
    columns = [("Quantity", ""), ("Value", ""), ("For", ""), ("Source", ""), ("Second-hand", "")]
    if not any(row[2] for row in rows):
        columns, rows = [*columns[:2], *columns[3:]], [[*row[:2], *row[3:]] for row in rows]
    note = (
        "A second-hand value is quoted from someone who quotes the source: check it against the source itself. Where "
        "the study changes only a part of a variable, such as its COV, the rest is the default."
    )
    if record.kind == "farm":
        note += " A turbine's own age and wind, where the layout has them, take the place of the site's."
    return Table("Values and their sources", columns, rows, note, shown=len(rows))


def _cracks(record: Record) -> list[Part]:
    """Return each crack of the study. Only an inspection study has its crack filled in already."""
    if record.kind == "inspection":
        return [record.whole]
    stated = {"": at(record.stated, "probabilistic.crack") or {}} if record.used.get("probabilistic") else {}
    inspected = {checks.fold(one["component"] or "") for one in record.used.get("inspections") or []}
    for part in record.details:
        if inspected & {checks.fold(part.name), ""}:
            stated[part.name] = at(part.stated[0], "crack") or record.stated.get("crack") or {}
    return [Part(name, {"crack": _filled_crack(keys)}, ({"crack": keys}, {}), {}) for name, keys in stated.items()]


def _filled_crack(keys: Mapping[str, Any]) -> dict[str, Any]:
    arguments = Crack.model_validate(keys).arguments()
    slope, fitted = arguments.pop("slope"), {"ln_c": -30.0, "stress_range": 1.0}
    variables = describe(crack_variables(arguments | fitted))
    return {"slope": slope} | {name: one for name, one in variables.items() if name not in fitted}


def _rows(parts: Sequence[Part], values: Sequence[Value], named: bool = False) -> Iterator[list[Any]]:
    """Yield each value once, with the parts that have it. If all do, they are listed only if `named` is set."""
    for value in values:
        users: dict[tuple[str, Source], list[str]] = {}
        for part in parts:
            if (used := at(part.used, value.path)) is not None and _counts(value, part):
                users.setdefault((_text(value, used), _source(value, part)), []).append(part.name)
        for (text, source), having in users.items():
            yield [value.label, text, "; ".join(having) if named or len(having) < len(parts) else "", *source]


def _counts(value: Value, part: Part) -> bool:
    """Return False for a value that the study fills in, and that changes nothing."""
    if part.by_hours and value in _WIND[1:]:
        return False
    if value.path == "site.availability":
        return not (part.by_hours or at(part.used, "site.history"))
    if value.path in ("design.fatigue_factor", "eta"):
        return at(part.used, value.path) != 1
    if value.path == "fatigue.knee_cycles":
        return bool(at(part.used, "fatigue.second_slope"))
    if value.path in ("site.v_avg", "site.i_ref", "site.turbulence"):
        return not (part.wind_from_file or part.by_hours)
    if value.path in ("design.shear", "design.density"):
        return at(part.used, "loads.model") not in ("surrogate", "markov", "nrel5mw")
    return True


def _source(value: Value, part: Part) -> Source:
    own, common = part.stated
    for keys, source in ((own, STUDY), (part.built_in, _EXAMPLE), (common, STUDY)):
        for given in (at(keys, path) for path in (value.path, *value.set_by)):
            if given is not None:
                return _CALIBRATED if given == "calibrated" else source
    return value.source(part) if callable(value.source) else value.source


def _text(value: Value, used: Any) -> str:
    if value.path == "farm.shared":
        return names.variable_list(used)
    if isinstance(used, list):
        return ", ".join(_text(value, entry) for entry in used)
    if not isinstance(used, Mapping):
        return used if isinstance(used, str) else f"{used:,.0f}" if abs(used) >= 1e4 else f"{used:.6g}"
    if used.get("mean") is not None and used.get("std") == 0:
        return f"{used['mean']:.4g}, constant"
    logarithm = value.path.endswith(("log_k", "ln_c"))
    scatter = "std" if used.get("cov") is None or logarithm else "cov"
    figures = [
        f"{'COV' if name == 'cov' else name} {used[name]:.4g}"
        for name in ("mean", scatter)
        if used.get(name) is not None
    ]
    text = ", ".join(filter(None, [used.get("distribution"), *figures])).replace("AnnualMaximum", "Annual maximum")
    return f"{text}, above the characteristic value" if value.path.endswith("log_k") else text


def _conventions(record: Record) -> Iterator[_Row]:
    """Yield what a study takes from elsewhere, and has no single key for."""
    for target in record.used.get("targets") or ():
        yield _Row("Target index β", f"{target:g}", STUDY if "targets" in record.stated else _INDEX_SOURCES[target])
    loads = [part.used["loads"] for part in record.details]
    if any(one["model"] == "surrogate" and not one.get("alpha") for one in loads):
        yield _Row("Load per unit of turbulence κ(U)", "1", _OURS)
    if any(one["model"] == "nrel5mw-turbine" for one in loads):
        source = Source("DTU's design load basis", second_hand=True)
        yield _Row("Load cases of the built-in runs", "production, idling, starts and stops", source)
    if any(at(part.used, f"{table}.i15") for part in record.details for table in ("design", "site")):
        yield _Row("Turbulence from I_15", "I_15 (15 + a U) / (a + 1)", Source("IEC 61400-1 edition 2", True))
    if record.has_wakes:
        yield _Row("Wake turbulence", "see Wakes above", Source("Frandsen's model", second_hand=True))
    for conditions in dict.fromkeys(curve.get("conditions") for curve in record.detection_curves):
        if conditions:
            curve = "x_0 = {:g} mm, b = {:g}".format(*EDDY_CURRENT[conditions])
            yield _Row(f"Eddy current, {conditions} conditions", curve, Source("DNV-RP-C210", second_hand=True))
    if record.kind == "renewal-target":
        yield _Row("Targets of ISO 2394", "see Cost classes", Source(f"ISO 2394, from {_TARGETS.name}"))
