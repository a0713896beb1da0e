"""The analysis of single samples: their estimates, their corrections, and their trend with age."""
