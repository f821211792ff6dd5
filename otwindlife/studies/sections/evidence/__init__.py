"""The tables of what is known about a turbine beyond its model."""
