"""Policy-by-policy valuation: which rule applies, the compiled loop, and what is held."""
