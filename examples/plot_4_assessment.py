"""
Deterministic, probabilistic and risk-informed assessment
=========================================================

Figures 3 to 7 of Nielsen, Miller-Branovacki & Carriveau (2021), for one turbine of 2.3 MW. Their Figures 1 and 2 are
diagrams.
"""

# %%
# Profit without risk (Figure 3)
# ------------------------------
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

import otwindlife as otw

repairs = {"No": 0, "Low": 10e6 / 44, "Medium": 17.5e6 / 44, "High": 25e6 / 44}
economics = otw.Economics(
    discount_rate=0.04,
    annual_energy=7280,
    power_price=50,
    om_cost=25,
    om_variable_share=0.7,
    failure_cost=1.82e6,
    assessment_cost=13_740,
)
periods = economics.periods
labels = [f"Extension of {period:g} y" for period in periods]


def profits(life=None, **changes):
    """Return the profit of each period in M$."""
    return np.array([otw.cash_flow(replace(economics, **changes), t, life, age=25).profit for t in periods]) / 1e6


_, axes = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
for ax, price in zip(axes, (50, 30), strict=True):
    for level, cost in repairs.items():
        ax.plot(periods, profits(power_price=price) - cost / 1e6, "o-", label=f"{level} repairs")
    ax.axhline(0, color="black", linewidth=0.8)
    ax.set(title=f"{price} $/MWh", xlabel="Extension, years", ylabel="Profit, M$", xticks=periods)
axes[0].legend()

# %%
# Probabilistic against deterministic life (Figure 4)
# ---------------------------------------------------
# The paper's two lives agree at 25 years, so take the safety factor that gives an index of 3.3 there.
site = otw.Climate.weibull(v_avg=8, i_ref=0.14, turbulence="lognormal", mean_offset=3.3)
design = otw.FatigueDesign(site.characteristic(), knee="fixed", variables={"miner": {"distribution": "Normal"}})
design = otw.size_by_reliability(design, 3.3, site)
design = replace(design, safety_factor=design.implied_safety_factor)

scales = np.linspace(0.88, 1.12, 13)
varied = {
    "Design parameter": [(replace(design, section=design.z / x), site) for x in scales],
    "Turbulence": [(design, site.scaled(turbulence=x)) for x in scales],
    "Number of cycles": [(replace(design, loads=otw.Surrogate(cycles_per_year=1e7 * x**4)), site) for x in scales],
    "Mean wind speed": [(design, site.scaled(speed=x**2)) for x in scales],
}
results = {name: [otw.assess(*case, horizon=150) for case in cases] for name, cases in varied.items()}
lives = {"xlabel": "Deterministic life, years", "ylabel": "Probabilistic life, years", "xlim": (15, 40)}

_, ax = plt.subplots(layout="constrained")
for (name, found), style in zip(results.items(), ("-", "o", "--", "-."), strict=True):
    ax.plot([one.deterministic_life for one in found], [one.probabilistic_life[0] for one in found], style, label=name)
ax.axline((25, 25), slope=1, color="grey", linestyle=":", label="Equal lives")
ax.set(ylim=(0, 70), **lives)
ax.legend()

# %%
# The effect of the target (Figure 5)
# -----------------------------------
found = results["Design parameter"]
deterministic = [one.deterministic_life for one in found]

_, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
left.plot(deterministic, [one.probabilistic_life for one in found], label=["β = 3.3", "β = 3.1"])
left.set(ylim=(0, 110), **lives)
left.legend()
right.plot(deterministic, [[one.lifetime.beta_at(25 + t) for t in periods] for one in found], label=labels)
right.hlines([3.3, 3.1], 15, 40, colors="black", linewidth=0.8, linestyles=["-", "--"])
right.set(xlabel="Deterministic life, years", ylabel="Annual index in the last year", xlim=(15, 40))
right.legend(fontsize="small")

# %%
# Profit with risk (Figure 6)
# ---------------------------
# A level of repairs pays where the curve lies above its dashed line.
tower = design.limit_state(site)
sized = [otw.lifetime(tower.with_z(x * tower.z), years=45) for x in np.linspace(0.5, 1.2, 25)]
betas = [[life.beta_at(25 + t) for t in periods] for life in sized]

figure, axes = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for ax, price, top in zip(axes, (50, 30), (2.6, 0.65), strict=True):
    ax.plot(betas, [profits(life, power_price=price) for life in sized], label=labels)
    for level, cost in repairs.items():
        ax.axhline(cost / 1e6, color="grey", linewidth=0.8, linestyle="--")
        ax.text(3.52, cost / 1e6, level, va="center", fontsize="small")
    ax.set(title=f"{price} $/MWh", xlabel="Annual index in the last year", ylabel="Profit before repairs, M$")
    ax.set(xlim=(1.5, 3.5), ylim=(-top / 5, top))
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=6, fontsize="small")

# %%
# Each economic input in turn (Figure 7)
# --------------------------------------
# The profit is linear in each, so two points give its line.
life = otw.lifetime(tower, years=45)
inputs = {
    "assessment_cost": ("Extension cost, M$", [0, 1e6], 1e6),
    "failure_cost": ("Failure cost, M$", [0, 20e6], 1e6),
    "om_cost": ("O&M cost, $/MWh", [10, 50], 1),
    "power_price": ("Power price, $/MWh", [25, 70], 1),
    "om_variable_share": ("Variable share of O&M", [0, 1], 1),
}
_, axes = plt.subplots(2, 3, figsize=(10, 6), layout="constrained")
for ax, (key, (label, values, unit)) in zip(axes.flat, inputs.items(), strict=False):
    for risk, style in ((None, "-"), (life, "--")):
        ax.set_prop_cycle(None)
        ax.plot(np.divide(values, unit), [profits(risk, **{key: value}) for value in values], style)
    ax.set(xlabel=label, ylabel="Profit, M$")
axes[1, 2].axis("off")
axes[1, 2].legend(axes[0, 0].lines[:6], labels, title="Solid: without risk\nDashed: with risk", loc="center")
plt.show()
