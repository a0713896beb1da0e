"""The estimators, the site patterns and their standard errors, in pure NumPy."""
