"""Stochastic models, SN curves, design equations and the limit states."""
