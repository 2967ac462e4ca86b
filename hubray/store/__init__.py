"""Results on disk. Only this package writes Parquet."""
