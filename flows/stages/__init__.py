"""A run's stages, as plain functions."""
