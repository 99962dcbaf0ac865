"""These modules share one machine's cores, memory and network among a class.

Each student has a seat: a place on the server for one open page, with a Python kernel of its own.
"""
