"""One module a subcommand, each with `add_arguments(add)` and `run(options)`."""
