"""The time and memory of each built-in solver."""
