"""
The IEA fatigue benchmark
=========================

Figures 1 to 8 of IEA Wind Task 42 (2022), on the built-in NREL 5 MW loads. These are other aeroelastic runs than the
report's, and an example, not a certified load set.
"""

# %%
# Turbulence models (Figure 1)
# ----------------------------
# Edition 1 is left out: the report's text does not give its model.
import matplotlib.pyplot as plt
import numpy as np

import otwindlife as otw

speeds = np.array([3, 25])
_, ax = plt.subplots(layout="constrained")
for edition, classes, style, name in ((3, "ABC", "-", "ed. 3 and 4"), (2, "AB", "o:", "ed. 2")):
    for index, letter in enumerate(classes):
        model = otw.Climate.iec(f"II{letter}", edition).turbulence
        ax.plot(speeds, model.slope * speeds + model.intercept, style, color=f"C{index}", label=f"{letter}, {name}")
ax.set(xlabel="Mean wind speed, m/s", ylabel="Characteristic σu, m/s")
ax.legend()

# %%
# The slope of the SN curve (Figure 2)
# ------------------------------------
# A tower is designed with the 90 % quantile of turbulence or with its Weibull distribution. Its reliability is always
# computed with the distribution.
loads = otw.nrel5mw()
quantile, weibull = otw.Climate.iec("IIB"), otw.Climate.iec("IIB", turbulence="weibull")
designed = {"Designed with the 90 % quantile": quantile, "Designed with the distribution": weibull}


def linear(slope):
    return otw.SNCurve.detail(shape="linear", slope=slope)


def lifetime(climate, slope=4, cov=0.175, safety_factor=1.25, years=25):
    design = otw.FatigueDesign(climate, loads, 25, safety_factor, linear(slope), variables={"load": {"cov": cov}})
    return otw.lifetime(design.limit_state(weibull), years)


_, axes = plt.subplots(1, 2, figsize=(9, 4), sharey=True, layout="constrained")
for ax, (title, climate) in zip(axes, designed.items(), strict=True):
    for slope in (3, 4, 5, 8, 10):
        life = lifetime(climate, slope)
        ax.plot(life.years, life.annual_beta, label=f"m = {slope}")
    ax.axhline(3.3, color="black", linewidth=0.8, label="β = 3.3")
    ax.set(title=title, xlabel="Year", ylim=(2.5, 6))
axes[0].set_ylabel("Annual index β")
axes[1].legend()

# %%
# Relative assessments with other curves (Figures 3 and 4)
# --------------------------------------------------------
# One factor on all stresses changes the life. Every curve is sized for 25 years, so all meet there. Whether a curve
# is conservative depends on the loads: do not use this picture for another turbine.
cutoff = otw.SNCurve.detail(shape="bilinear-cutoff")


def lives(curve, design_wind=quantile, site=quantile):
    design = otw.FatigueDesign(design_wind, loads, curve=curve)
    state = design.limit_state(site)
    return [state.with_z(design.z / stress).deterministic_life(1.25) for stress in np.linspace(0.8, 1.2, 21)]


def compare(ax, reference, others, **labelling):
    for name, years in others.items():
        ax.plot(reference, years, label=name)
    ax.axline((25, 25), slope=1, color="grey", linestyle=":", label="Equal lives")
    ax.set(ylabel="Relative assessment, years", **labelling)
    ax.legend(fontsize="small")


bilinear = {"Bilinear": lives(otw.SNCurve.detail()), "Bilinear with cut-off": lives(cutoff)}
_, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
compare(left, lives(linear(4)), bilinear, xlabel="Life with m = 4, years")
compare(right, lives(cutoff), {f"m = {m}": lives(linear(m)) for m in (3, 4, 5)}, xlabel="Life with a cut-off, years")

# %%
# The quantile against the distribution (Figure 5)
# ------------------------------------------------
in_full = {"Assessed with the distribution": lives(linear(4), site=weibull)}
_, ax = plt.subplots(layout="constrained")
compare(ax, lives(linear(4)), in_full, xlabel="Life with the 90 % quantile, years")

# %%
# Editions 3 and 4 (Figure 6)
# ---------------------------
editions = {"Ed. 3": (quantile, 1.265), "Ed. 4": (quantile, 1.25), "Ed. 4, Weibull": (weibull, 1.25)}
_, ax = plt.subplots(layout="constrained")
for index, (name, (climate, factor)) in enumerate(editions.items()):
    for cov, style in ((0.175, "-"), (0.08, "--")):
        life = lifetime(climate, cov=cov, safety_factor=factor, years=50)
        ax.plot(life.years, life.annual_beta, style, color=f"C{index}", label=f"{name}, load COV {cov:.1%}")
ax.axhline(3.3, color="black", linewidth=0.8, label="β = 3.3")
ax.set(xlabel="Year", ylabel="Annual index β", ylim=(2.3, 6))
ax.legend(fontsize="small")

# %%
# A wrong guess about the design (Figure 7)
# -----------------------------------------
# The assessor takes m = 4 and assumes a design with the quantile. If the designer used the distribution, an assessment
# with the distribution gives about twice the true life.
relative = {"Assessed with the quantile": lives(linear(4))} | in_full
_, axes = plt.subplots(1, 2, figsize=(9, 4), sharey=True, layout="constrained")
for ax, (title, climate) in zip(axes, designed.items(), strict=True):
    compare(ax, lives(cutoff, climate, climate), relative, title=title, xlabel="Life by the designer's model, years")

# %%
# Three measures of reliability (Figure 8)
# ----------------------------------------
# The tower is designed with the distribution.
by_cov = {cov: lifetime(weibull, cov=cov) for cov in (0.08, 0.125, 0.145, 0.175)}
targets = {"cumulative": [2.3], "average": [3.3], "annual": [3.0, 3.1, 3.3]}
_, axes = plt.subplots(1, 3, figsize=(10, 3.5), sharey=True, layout="constrained")
for ax, (measure, levels) in zip(axes, targets.items(), strict=True):
    for cov, life in by_cov.items():
        ax.plot(life.years, getattr(life, f"{measure}_beta"), label=f"Load COV {cov:.1%}")
    ax.hlines(levels, 0, 25, colors="black", linewidth=0.8)
    ax.set(title=f"{measure.capitalize()} index, lines at {', '.join(map(str, levels))}", xlabel="Year", ylim=(2, 5))
axes[0].set_ylabel("β")
axes[1].legend(fontsize="small", loc="lower left")
plt.show()
