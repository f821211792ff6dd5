"""Time series of loads, as aeroelastic codes and loggers write them."""

from otwindlife.io.series.reader import Series, list_channels, read_channels, read_series

__all__ = ["Series", "list_channels", "read_channels", "read_series"]
