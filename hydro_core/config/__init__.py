"""A cascade's description, validated."""
