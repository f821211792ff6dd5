"""The life that a turbine has used, and the rules under which it may run on."""
