"""The studies that the commands `validate` and `paper` run."""
