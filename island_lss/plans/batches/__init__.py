"""Scoring many plans at once, for a search of somebody's own: directly, or through pymoo."""
