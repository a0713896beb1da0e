"""Introgression statistics in windows along the genome."""
