"""A measured site in a report."""

from functools import partial

from otwindlife.report.document import Chapter, Figure
from otwindlife.wind.measured.records import MeasuredSite


def site_chapter(site: MeasuredSite) -> Chapter:
    """Return the plots and tables of measured wind."""
    from otwindlife.wind.measured import plots

    figures = [
        Figure("Wind speeds and their Weibull fit.", partial(plots.speeds, site)),
        Figure("Turbulence in each bin.", partial(plots.turbulence, site)),
    ]
    if site.rose is not None:
        figures.append(Figure("Where the wind comes from.", partial(plots.rose, site)))
    return Chapter(
        "Measured wind",
        ["The records are taken as they are: at hub height, and typical of the long term."],
        figures,
        site.tables(),
    )
