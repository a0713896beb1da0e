"""The analysis of D, f2, f3, f4 and f4-ratios among any populations."""
