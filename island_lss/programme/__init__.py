"""Mixed-integer linear programmes: the solver, and the parts that several of them share."""
