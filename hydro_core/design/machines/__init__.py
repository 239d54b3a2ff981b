"""Nozzles and turbines."""
