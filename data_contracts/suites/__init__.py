"""Great Expectations suites, built from the tables' contracts."""
