"""The model: instances, the score of a plan, and the bound on profit."""
