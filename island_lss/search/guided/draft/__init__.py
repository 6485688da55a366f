"""A plan in the making: its tables, its aim, and the booking of each change."""
