"""What the estimators are expected to be under a history, and the inversion of that."""
