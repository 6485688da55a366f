"""A plan as a buyer acts on it: against another plan, in many futures, and as draft orders."""
