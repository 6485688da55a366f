"""What would make a comparison mislead: idle settings, unequal effort, too small a design."""
