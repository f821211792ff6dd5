"""A released import path. The units are in `otwindlife._support.units`."""

from otwindlife._support.units import convert

__all__ = ["convert"]
