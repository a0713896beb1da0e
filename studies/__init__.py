"""Simulation studies that no command runs. Start each as `python -m studies.NAME`."""
