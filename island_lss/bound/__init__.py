"""A proven ceiling on profit, from two relaxations of the model."""
