"""One module a subcommand. Each imports what it needs inside `command`, so that `--help` is quick."""
