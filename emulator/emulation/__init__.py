"""Whole jobs on the engine: admit them, run them, check the result and report it."""
