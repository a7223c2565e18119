"""Federal income tax."""
