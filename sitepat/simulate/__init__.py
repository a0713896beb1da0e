"""The demo's genomes, simulated under a known history."""
