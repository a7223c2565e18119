"""Prefect flows, the warehouse, the command line and the demo. See docs/architecture.md."""
