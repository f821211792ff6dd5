"""Load sets: tables of runs and of equivalent loads, the counting of their files, and the stored database."""
