"""The config: one typed model, and its loader."""
