"""The store: a cache under work/ of what was read from the input files, and the catalog of its contents."""
