"""The subcommands of `gradflow` that print."""
