"""Dated rating tables and their look-up."""
