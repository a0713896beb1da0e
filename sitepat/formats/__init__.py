"""File formats: bytes and text in, plain values out. No analysis."""
