"""VM-20: the net premium, deterministic, stochastic and minimum reserves."""
