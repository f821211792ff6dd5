"""The first page of each kind of study: its key figures, its lives, and what it does not assess."""
