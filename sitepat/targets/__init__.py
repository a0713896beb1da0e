"""The analysis of the target populations: their raw and corrected estimates, and their archaic ancestry."""
