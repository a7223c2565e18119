"""The pydantic schemas of a book's TOML files. An unknown key is an error."""
