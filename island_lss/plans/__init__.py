"""Explaining plans to a buyer: scoring, picking and breaking them down, and doubtful data."""
