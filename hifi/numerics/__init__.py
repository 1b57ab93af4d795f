"""Numerical building blocks that more than one solver uses."""
