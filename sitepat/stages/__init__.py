"""The framework for analyses: how they declare their stages, and the plan that each stage is given."""
