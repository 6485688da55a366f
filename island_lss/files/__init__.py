"""What our files mean: instances, plans, configs and tables of results."""
