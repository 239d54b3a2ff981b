"""Views as files, at the step and in the units that the receiver wants."""
