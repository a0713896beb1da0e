"""The config: its typed model, its loader, and the starter configs."""
