"""Workers of a scheduler that takes whoever joins: reaching it, and checking and watching them."""
