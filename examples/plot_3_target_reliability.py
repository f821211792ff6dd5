"""
Target reliability for life extension
=====================================

Figures 1 to 5 of Nielsen & Sørensen (2020). Money is in annual profits.
"""

# %%
# A tower at the limit (Figure 1)
# -------------------------------
# It is sized for an annual index of 3.3 in year 20.
import matplotlib.pyplot as plt
import numpy as np
import openturns as ot

import otwindlife as otw

site = otw.Climate(ot.WeibullMin(9.0, 2.3), otw.NormalTurbulence.from_i_ref(0.14, "lognormal", mean_offset=3.3))
variables = {"miner": {"distribution": "Normal"}, "load": {"cov": 0.2}}
design = otw.FatigueDesign(site.characteristic(), life=20, knee="fixed", variables=variables)
tower = otw.size_by_reliability(design, 3.3, site).limit_state(site)
life = otw.lifetime(tower, years=40)

_, ax = plt.subplots(layout="constrained")
ax.plot(life.years, life.annual_probability)
ax.axhline(ot.Normal().computeCDF(-3.3), color="black", linewidth=0.8, label="β = 3.3")
ax.axhline(ot.Normal().computeCDF(-3.1), color="black", linewidth=0.8, linestyle="--", label="β = 3.1")
ax.set(xlabel="Year", ylabel="Annual probability of failure")
ax.legend()

# %%
# The cost of an extension (Figure 2)
# -----------------------------------
# At its internal rate of return (IRR), an extension costs what it earns.
periods, rates = [5, 10, 15, 20], np.linspace(-0.05, 0.2, 26)
labels = [f"{period} years" for period in periods]
costs = np.array([[otw.cash_flow(otw.Economics(rate, 1, 1), period).profit for period in periods] for rate in rates])

_, (total, yearly) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
total.plot(rates, costs, label=labels)
yearly.plot(rates, costs / periods)
total.set(xlabel="IRR", ylabel="Cost of the extension")
yearly.set(xlabel="IRR", ylabel="Cost per year of extension")
total.legend()

# %%
# The cost of the risk of failure (Figure 3)
# ------------------------------------------
# One cost varies at a time. The base case is dotted.
base = {"irr": 0.05, "fixed_om": 1, "failure_cost": 10}
margins = np.array([0.002, 0.005, 0.01, 0.02, 0.04, 0.07, 0.1])
sweeps = {"irr": 0.03 + margins, "fixed_om": [0, 1, 2, 4, 7, 10], "failure_cost": [0, 5, 10, 25, 50, 100]}
names = {"irr": "IRR", "fixed_om": "Fixed O&M", "failure_cost": "Failure cost"}


def solve(scenarios):
    return otw.extension_target(tower, scenarios, age=20, periods=periods, discount_rate=0.03).scenarios


found = {key: solve([base | {key: value} for value in values]) for key, values in sweeps.items()}

_, axes = plt.subplots(2, 3, figsize=(10, 6), sharex="col", layout="constrained")
for (top, bottom), key in zip(axes.T, sweeps, strict=True):
    top.plot(sweeps[key], [one.utility for one in found[key]], label=labels)
    bottom.plot(sweeps[key], [one.irr_reduction for one in found[key]])
    bottom.set_xlabel(names[key])
    for ax in (top, bottom):
        ax.axvline(base[key], color="grey", linestyle=":")
axes[0, 0].set_ylabel("Profit, discounted at the IRR")
axes[1, 0].set_ylabel("Loss of IRR")
axes[0, 0].legend()

# %%
# The lowest index at which an extension pays (Figure 4)
# ------------------------------------------------------
# The discount rate is 3 %. The paper's fourth panel is the first of Figure 5.


def draw_targets(ax, x, results, **labelling):
    ax.plot(x, [one.beta for one in results], label=labels)
    ax.axhline(3.3, color="black", linewidth=0.8, label="β = 3.3")
    ax.axhline(3.1, color="black", linewidth=0.8, linestyle="--", label="β = 3.1")
    ax.set(ylabel="Target index in the last year", **labelling)
    ax.label_outer()


_, axes = plt.subplots(1, 3, figsize=(10, 3.5), sharey=True, layout="constrained")
for ax, key in zip(axes, sweeps, strict=True):
    draw_targets(ax, sweeps[key], found[key], xlabel=names[key])
    ax.axvline(base[key], color="grey", linestyle=":")
plt.gcf().legend(*axes[0].get_legend_handles_labels(), loc="outside right center")

# %%
# The same at higher costs (Figure 5)
# -----------------------------------
_, axes = plt.subplots(1, 3, figsize=(10, 3.5), sharey=True, layout="constrained")
for ax, times in zip(axes, (1, 2, 5), strict=True):
    results = solve([{"irr": irr, "fixed_om": times, "failure_cost": 10 * times} for irr in sweeps["irr"]])
    title = f"Fixed O&M {times}, failure cost {10 * times}"
    draw_targets(ax, margins, results, xlabel="IRR minus discount rate", title=title)
plt.gcf().legend(*axes[0].get_legend_handles_labels(), loc="outside right center")
plt.show()
