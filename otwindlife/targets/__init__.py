"""Target reliabilities, sizing and the calibration of safety factors."""
