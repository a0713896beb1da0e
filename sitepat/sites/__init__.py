"""Joining the stored sources by position, and finding the ancestral base of each site."""
