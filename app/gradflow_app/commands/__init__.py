"""Each subcommand of `gradflow` that starts no server has a module here, whose `run` returns the exit status."""
