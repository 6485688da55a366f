"""Our operators: children aim at targets of the front, and a local search improves them."""
