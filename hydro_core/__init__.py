"""Discharge, local inflow and design calculations for hydropower cascades."""
