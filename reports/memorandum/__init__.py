"""The content of the actuarial memorandum, a part to a module."""
