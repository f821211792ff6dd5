"""The command ``site``."""

import argparse

from otwindlife._support.errors import located
from otwindlife.cli.answer import Answer, finish
from otwindlife.io.tables.text import sha256
from otwindlife.io.wind_records import read_wind_records
from otwindlife.studies.chapters.site import site_chapter
from otwindlife.wind.measured.records import measure_site


def command(arguments: argparse.Namespace) -> int:
    """Fit a site's wind to its records."""
    names = ("speed", "std", "intensity", "direction", "time", "day_first", "decimal", "turbine_column", "turbine")
    records = read_wind_records(arguments.file, **{name: getattr(arguments, name) for name in names})
    with located(arguments.file):
        site = measure_site(records, sectors=arguments.sectors)
    headline = (
        f"{site.records:,} records give a mean speed of {site.v_avg:.2f} m/s (Weibull A {site.weibull_a:.2f} m/s, "
        f"k {site.weibull_k:.2f}), and turbulence like I_ref = {site.i_ref:.3f}."
    )
    title, hashes = f"Site: {arguments.file.name}", {arguments.file: sha256(arguments.file)}
    answer = Answer(title, headline, site.tables(), site.warnings, site.as_dict())
    return finish(arguments, answer, lambda: [site_chapter(site)], hashes)
