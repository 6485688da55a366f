"""The work of an epoch: the tasks of islands and merges, and the order in which they start."""
