"""
Which analyses to make
======================

Figures 3 and 4 of Nielsen, Dimitrov & Sørensen (2019). Their Figures 1 and 2 are diagrams.
"""

# %%
# The policy (Figure 3)
# ---------------------
# A class IIB tower is to run for 25 years in place of 20, on a site that may be milder than its class. Money is in
# units of the preliminary analysis's cost.
import matplotlib.pyplot as plt
import numpy as np
import openturns as ot

import otwindlife as otw

design = otw.FatigueDesign(otw.Climate.iec("IIB"), life=20)
prior = (ot.Uniform(7.5, 8.5), ot.Uniform(0.12, 0.14))  # the mean wind speed and I_ref
policy = otw.decide(otw.DecisionProblem(design, prior, required_life=25, benefit=20, inspection_cost=4))
print(policy)
policy.plot()

# %%
# The policy at other costs (Figure 4)
# ------------------------------------
found = policy.map(costs=[2, 4, 6, 8, 10], benefits=[10, 20, 30, 40, 50])
lowest = np.where(found.make_preliminary, found.inspect_from, np.nan)
panels = {
    "Lowest preliminary life at which to inspect": lowest,
    "At 24 years, analyse in detail up to outcome": np.where(lowest <= 24, found.detailed_outcomes, np.nan),
}
_, axes = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for ax, (title, values) in zip(axes, panels.items(), strict=True):
    ax.pcolormesh(found.benefits, found.costs, values, alpha=0.45)
    for (row, column), value in np.ndenumerate(values):
        label = "no\ninspection" if np.isnan(value) else f"{value:g}"
        ax.text(found.benefits[column], found.costs[row], label, ha="center", va="center")
    ax.set(title=title, xlabel="Benefit of the extension", ylabel="Cost of the inspection")
    ax.set(xticks=found.benefits, yticks=found.costs)
plt.show()
