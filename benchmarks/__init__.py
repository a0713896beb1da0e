"""Speed and memory, beside other tools. `make benchmark` runs it, and docs/performance.md explains it."""
