"""Counting: stored pieces are joined by position and summed per block."""
