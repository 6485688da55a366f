"""An instance as tables: their columns, and reading and writing them."""
