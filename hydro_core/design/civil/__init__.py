"""The works between the river and the penstock."""
