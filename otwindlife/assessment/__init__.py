"""The assessment of a component, a turbine and a farm."""
