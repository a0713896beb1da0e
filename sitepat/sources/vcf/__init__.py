"""Reading VCF and BCF files. A compiled scanner reads the usual records, and the strict reader the rest."""
