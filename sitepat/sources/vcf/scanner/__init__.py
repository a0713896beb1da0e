"""The scanner: compiled code that reads the usual records of VCF and BCF.

It never reports an error. It gives an unusual record the status DECLINED, and the strict reader reads it.
"""
