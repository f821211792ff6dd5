"""Study files: one module per kind, with its schema and the lines that run it."""
