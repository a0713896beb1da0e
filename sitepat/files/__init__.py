"""Reading and writing files of any content: compression, text, tables and digests."""
