"""Pipes under pressure: their losses, size, cost and transients."""
