"""Fitting a history to the counts of site patterns.

`fitted.py` is the entry point. It calls `prior_fit.py` for a history with priors, and `likelihood_fit.py` for
one without. Both minimize the deviance of `deviance.py`. docs/methods.md has the formulas.
"""
