"""From campaigns, runs and tables to the runs that are compared, under one set of names."""
