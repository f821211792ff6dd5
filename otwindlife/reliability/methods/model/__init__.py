"""The calls of a user's g: counted, kept, and tested for noise."""
