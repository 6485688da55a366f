"""Units, scales and currencies, as people write them."""
