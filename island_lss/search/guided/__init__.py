"""Our operators: the search runs over orders alone, guided by marginal costs."""
