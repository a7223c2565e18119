"""The cash-flow model behind the deterministic and stochastic reserves."""
