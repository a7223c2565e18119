"""The DuckDB warehouse, and all of the SQL."""
