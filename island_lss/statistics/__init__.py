"""Comparing algorithms: quality indicators, statistical tests and their tables."""
