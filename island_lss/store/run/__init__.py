"""The format of one run's store, and reading and writing it."""
