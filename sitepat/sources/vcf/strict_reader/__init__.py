"""The reader on cyvcf2, and so on htslib. It is slow and thorough, and it alone refuses records."""
