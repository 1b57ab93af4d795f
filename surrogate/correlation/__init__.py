"""A correlation: a short formula, fitted to the runs themselves, for a paper or a handbook."""
