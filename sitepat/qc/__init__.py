"""Judging the data: what became of every site, and the signs that an earlier step has biased them."""
