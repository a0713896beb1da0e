"""Learning a history from the counts of site patterns."""
