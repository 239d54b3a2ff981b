"""A whole site from one YAML file."""
