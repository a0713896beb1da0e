"""Simulation: the demo genomes and the validation studies."""
