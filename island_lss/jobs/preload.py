"""What local workers import while the driver is still reading its input."""

SEARCH = ("island_lss.jobs.run.epochs.island_task", "island_lss.search.warming")
SOLVE = (*SEARCH, "island_lss.jobs.solve.whatif")
