"""Detect events, name their cause, keep their state from run to run, and deliver them."""
