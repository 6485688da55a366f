"""Proofs that no plan of an instance is feasible, each with its product, period and cause.

Every proof assumes the best wherever it simplifies, so it can miss an infeasible instance but never
condemns a feasible one.
"""
