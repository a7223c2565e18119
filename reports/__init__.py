"""Turns stored results into documents. It computes no reserve."""
