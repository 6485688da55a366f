"""Periods named as numbers, weeks, months or dates: their order, their length and their dates."""
