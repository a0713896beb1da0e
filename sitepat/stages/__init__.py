"""What an analysis is written against: how it declares its stages, and the plan that they are given."""
