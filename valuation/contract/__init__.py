"""What the contract says: the product, the one ledger, and the premiums that fund it."""
