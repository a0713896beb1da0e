"""Admixture rates from the estimators, corrected for their bias under a history."""
