"""From runs on a grid to the cycles in any conditions, and how far the runs support that."""
