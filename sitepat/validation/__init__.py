"""The simulation studies of `sitepat validate`, and the reproduction of the paper by `sitepat paper`."""
