"""Clusters beyond this machine: a scheduler that runs already, or workers from a batch queue."""
