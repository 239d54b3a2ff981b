"""Tables of readings, however they are laid out: shared by delimited text, workbooks, Parquet and queries."""
