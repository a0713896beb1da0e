"""Quality control: the counts of used and dropped sites, and tests for bias from earlier processing steps."""
