"""Results: the tables, and the cautions that go with them."""
