"""The parameters of a run: their names, how they are written, their defaults, and the problem that they describe."""
