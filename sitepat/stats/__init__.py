"""The statistics, in pure NumPy: patterns, estimators and their errors."""
