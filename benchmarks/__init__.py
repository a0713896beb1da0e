"""Benchmarks of time and memory. `make benchmark` runs them, and docs/performance.md has the results."""
