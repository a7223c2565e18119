"""Reinsurance ceded: treaties, and the credit that they give against a policy's reserve."""
