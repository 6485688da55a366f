"""Our operators: children aim at spots of the front, and a local search improves them."""
