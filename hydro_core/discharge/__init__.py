"""Hourly flow through turbines, gates and other devices, from readings at their own step."""
