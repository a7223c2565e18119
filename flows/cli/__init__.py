"""The `ulval` command."""
