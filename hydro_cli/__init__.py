"""The `hydro` command, one module a subcommand."""
