"""One run: its budgets, its loop over epochs and their tasks, resuming and repair."""
