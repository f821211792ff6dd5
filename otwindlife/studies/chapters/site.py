"""A measured site in a report."""

from functools import partial

import numpy as np

from otwindlife.report.document import Chapter, Figure
from otwindlife.wind.measured import plots
from otwindlife.wind.measured.records import MeasuredSite


def site_chapter(site: MeasuredSite) -> Chapter:
    """Return the plots and tables of measured wind."""
    share, fitted = np.transpose([(row["share"], row["weibull_share"]) for row in site.bins()])
    speeds = partial(plots.speeds, share=share, fitted=fitted, v_avg=site.v_avg, a=site.weibull_a, k=site.weibull_k)
    figures = [Figure("Wind speeds and their Weibull fit.", speeds), Figure("Turbulence in each bin.", site.plot)]
    if site.rose is not None:
        rose = partial(plots.rose, centres=site.rose.centres, shares=np.array(site.rose.shares))
        figures.append(Figure("Where the wind comes from.", rose))
    caution = "The records are taken as they are: at hub height, and typical of the long term."
    return Chapter("Measured wind", [caution], figures, site.tables())
