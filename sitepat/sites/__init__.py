"""The stored sources, joined by position and polarized."""
