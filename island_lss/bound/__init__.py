"""A proven ceiling on profit, from a mixed-integer linear relaxation of the model."""
