"""Exact steps: an integer programme improves one part of a plan, and the rest is held."""
