"""Screening of readings and filling of gaps, as pure functions on arrays."""
