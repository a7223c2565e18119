"""Turns a user's files into checked, typed inputs. Private; see docs/architecture.md."""
