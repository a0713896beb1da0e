"""Validation studies that are not part of the sitepat command. Run each as `python -m studies.NAME`."""
