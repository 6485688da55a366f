"""The model: instances, and the best prices and the score of a plan."""
