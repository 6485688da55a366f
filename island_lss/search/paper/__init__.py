"""The operators as Rezaei and Davoodi published them: the baseline."""
