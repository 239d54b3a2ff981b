"""Parquet files, the manifest that says which are current, and the DuckDB views over them."""
