"""A book's tabular files: each one's contract, and the typed input that it becomes."""
