"""From fronts to answers: picking plans, indicators and statistical tests."""
