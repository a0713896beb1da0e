"""The analysis of the target populations: their estimates, and their archaic ancestry."""
