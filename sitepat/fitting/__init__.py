"""Fitting a history to the counts of site patterns.

`fitted.py` is the entry point. It calls `prior_fit.py` for a history with priors, and `likelihood_fit.py` for
one without. Both use the residuals of `deviance.py`, and docs/methods.md has the formulas. Some terms recur:

- A pattern's *share* is its count divided by the total count of all variable patterns.
- The *errors of the data* are wrong ancestral bases, wrong calls and contamination.
- An *unknown* is a free parameter of the history, or an error of the data, in a fit with priors.
- `axis` and `batch` are explained in `history/__init__.py`.
"""
