"""The mathematics: arrays and frozen specs in, arrays out. Private; see docs/architecture.md."""
