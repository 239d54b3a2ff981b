"""Local inflow: one module a method."""
