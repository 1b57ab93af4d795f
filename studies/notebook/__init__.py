"""What a Jupyter notebook shows: results as tables and DataFrames, and pictures on an `Axes`."""
