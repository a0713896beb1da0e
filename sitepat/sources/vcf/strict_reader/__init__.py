"""The strict reader, which checks each line in Python and parses its calls with cyvcf2.

It is slow. It reads the records that the scanner declines, and it is the only reader that reports errors.
"""
