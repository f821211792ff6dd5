"""
Reliability under extreme loads
===============================

Figures 2 to 6 of Nielsen, Toft & Violato (2023). Their Figure 1 is a diagram.
"""

# %%
# Which variables matter (Figure 2)
# ---------------------------------
import matplotlib.pyplot as plt
import numpy as np

import otwindlife as otw


def load_cases(material):
    names = ("DLC1.1", "DLC1.3", "DLC6.1", "DLC6.1T", "gravity")
    raised = otw.ExtremeLimitState.iec("DLC6.1T", material, eta=otw.typhoon_factor(0.25))
    return {name: otw.ExtremeLimitState.iec(name, material) for name in names} | {"DLC6.1T, raised γf": raised}


_, axes = plt.subplots(2, figsize=(9, 6), sharex=True, sharey=True, layout="constrained")
for ax, material in zip(axes, ("Steel", "FRP"), strict=True):
    for index, (name, state) in enumerate(load_cases(material).items()):
        alpha = otw.alpha_vector(state).alpha
        ax.bar(np.arange(len(alpha)) + 0.14 * (index - 2.5), list(alpha.values()), 0.14, label=name)
    ax.axhline(0, color="black", linewidth=0.8)
    ax.set(title=material, ylabel="α (resistances negative)", xticks=range(len(alpha)), xticklabels=list(alpha))
axes[0].legend(ncols=3, loc="upper left")

# %%
# Reliability over time, in steel (Figure 3)
# ------------------------------------------
# The paper uses the correlated Bernoulli model. It is optimistic for DLC 1.1 and 1.3.
steel = load_cases("steel")
figure, axes = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for index, (name, state) in enumerate(steel.items()):
    exact = otw.lifetime(state, years=25)
    bernoulli = otw.correlated_bernoulli(exact.annual_beta[0], otw.alpha_vector(state).rho, years=25)
    for life, style, label in ((exact, "-", name), (bernoulli, "--", None)):
        axes[0].plot(life.years, life.annual_beta, style, color=f"C{index}", label=label)
        axes[1].plot(life.years, life.cumulative_beta, style, color=f"C{index}")
axes[0].set(xlabel="Year", ylabel="Annual index β")
axes[1].set(xlabel="Year", ylabel="Cumulative index β")
figure.legend(title="Solid: exact\nDashed: Bernoulli", loc="outside right center")

# %%
# Optimal targets (Figures 4 to 6)
# --------------------------------
# The dotted line is the safety cost at which 3.3 is optimal for DLC 6.1. The paper's values are obtained only with
# ``income_before_failure=False``, which drops a term of its equation 9. Leave that option and ``lifetime`` out for
# your own work.
cases = {name: steel[name] for name in ("DLC1.1", "DLC6.1", "DLC6.1T", "gravity")}
for failure_cost, rate in ((1, 0.06), (10, 0.06), (1, 0.12)):
    found = otw.design_target(
        cases,
        anchor=("DLC6.1", 3.3),
        failure_cost=failure_cost,
        discount_rate=rate,
        lifetime="bernoulli",
        income_before_failure=False,
    )
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
    figure.suptitle(f"Failure cost {failure_cost} × annual profit, discount rate {rate:.0%}")
    for name, points in found.curves().items():
        costs, optima = zip(*points, strict=True)
        axes[0].plot(costs, [best.beta for best in optima], label=name)
        axes[1].plot(costs, [best.gamma_f for best in optima])
    for ax, label, limits in zip(axes, ("Optimal β in year 1", "Optimal γf"), ((2.3, 4.2), (1, 2)), strict=True):
        ax.axvline(found.safety_cost, color="grey", linestyle=":")
        ax.set(xlabel="Safety cost per unit of z, annual profits", ylabel=label, xlim=(0, 2), ylim=limits)
    axes[0].legend()
plt.show()
