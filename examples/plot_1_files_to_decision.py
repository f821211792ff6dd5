"""
From load files to a decision
=============================

Read load files and wind records, count cycles, assess a tower, and decide on an extension.

**The files are synthetic.** The script writes them itself, so its results describe no real turbine.
"""

# %%
# Write the synthetic files
# -------------------------
# Skip this step with your own files. ``runs.csv`` lists each load file with its mean wind speed and the standard
# deviation of that speed. OpenFAST, HAWC2 and Bladed output can be listed in the same way.
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import openturns as ot

import otwindlife as otw

temporary = tempfile.TemporaryDirectory()
folder, random = Path(temporary.name), np.random.default_rng(1)

time, runs = np.arange(0, 600.1, 0.5), ["file,wind_speed,sigma_u"]
for speed in range(4, 25, 2):
    for seed in range(6):
        noise = np.convolve(random.normal(size=time.size), np.hanning(8), "same")
        for intensity in (0.06, 0.12, 0.2):
            sigma, name = intensity * (0.75 * speed + 5.6), f"run_{speed}_{intensity}_{seed}.csv"
            moment = 40_000 + 3_000 * sigma * noise / noise.std()
            np.savetxt(folder / name, np.c_[time, moment], "%.2f", ",", header="Time [s],Moment [kN-m]", comments="")
            runs.append(f"{name},{speed},{sigma:.3f}")
(folder / "runs.csv").write_text("\n".join(runs))

speeds = 9.2 * random.weibull(2, 52_560)  # one year of ten-minute records
sigmas = 0.14 * (0.75 * speeds + 3.3) * random.weibull(0.27 * speeds + 1.4)
np.savetxt(folder / "mast.csv", np.c_[speeds, sigmas], "%.3f", ",", header="speed,std", comments="")

# %%
# Count the cycles of one file
# ----------------------------
series = otw.read_series(folder / "run_12_0.12_0.csv", "Moment")
cycles = otw.rainflow(series.values)
print(f"{cycles.total:g} cycles; 1 Hz equivalent range {cycles.equivalent_load(4, series.duration):.0f} {series.unit}")

# %%
# Build the cycle database, and fit the site
# ------------------------------------------
loads = otw.read_runs(folder / "runs.csv", "Moment")
site = otw.measure_site(otw.read_wind_records(folder / "mast.csv", speed="speed", std="std"))
temporary.cleanup()

print(loads, site.tables()[0], *site.warnings, sep="\n\n")
site.plot().set_title("Turbulence at the synthetic site")

# %%
# Assess the tower
# ----------------
# This is a relative assessment: the tower is taken to just last 20 years in its design class, IIB. Read the warnings
# before you rely on the numbers.
design = otw.FatigueDesign(otw.Climate.iec("IIB", edition=3), loads, life=20, safety_factor=1.265)
economics = otw.Economics(
    discount_rate=0.04,
    annual_energy=7280,  # MWh
    power_price=35,  # per MWh
    om_cost=25,
    om_variable_share=0.7,
    failure_cost=1.8e6,
    assessment_cost=14_000,
    refurbishment={"none": 0, "gearbox": 230_000, "blades": 400_000},
)
result = otw.assess(design, site.climate(), economics, age=20)
print(result)
result.plot().set_title("Reliability of the tower")

# %%
# The index comes from quadrature. A simulation of a million lives checks it.
simulated = otw.lifetime(result.state, years=60, method="monte-carlo", samples=10**6, seed=1)
simulated.plot(result.lifetime.plot(), targets=(3.3,))

# %%
# Decide
# ------
# For each level of refurbishment, take the most profitable period that keeps the annual index at 3.3.
result.appraisal.plot().set_title("Profit of an extension")
for level in economics.refurbishment:
    best = result.appraisal.best(level, 3.3)
    print(f"{level}: " + (f"extend {best.period:.1f} years, for {best.with_risk:,.0f}" if best.period else "retire"))

# %%
# For a sister turbine whose site has not been analysed yet, the question is which analyses to pay for. Costs and the
# benefit are in units of the preliminary analysis's cost, and both analyses use a straight SN curve.
prior = (ot.Uniform(7.5, 8.5), ot.Uniform(0.12, 0.14))  # its mean wind speed and its I_ref
policy = otw.decide(otw.DecisionProblem(design, prior, required_life=30, benefit=30, inspection_cost=4, slope=4))
print(*policy.words, sep="\n")
policy.plot()
plt.show()
