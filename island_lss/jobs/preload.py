"""What local workers import while the driver is still reading its input."""

SEARCH = ("island_lss.jobs.run.tasks", "island_lss.search.warming")
