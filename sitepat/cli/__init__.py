"""The commands. Each imports its libraries when it runs, so that the other commands start quickly."""
