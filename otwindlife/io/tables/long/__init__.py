"""Long text tables, which are read in two passes and never held whole."""
