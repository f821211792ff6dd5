"""The cash flow, and the options of an extension."""
