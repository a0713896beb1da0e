"""The expectations of the estimators and of the site patterns under a population history."""
