"""The water that is there, the energy in it, and what that is worth."""
