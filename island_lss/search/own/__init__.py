"""What a user brings to the search: rules, operators and plans, and the glue that fits them in."""
