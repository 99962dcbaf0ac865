"""These modules share one machine's cores, memory and network among a class."""
