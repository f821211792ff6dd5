"""A released import path. Measured wind is in `otwindlife.wind.measured`."""

from otwindlife.wind.measured.records import MeasuredSite, WindRecords, measure_site

__all__ = ["MeasuredSite", "WindRecords", "measure_site"]
