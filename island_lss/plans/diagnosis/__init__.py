"""What an instance shows before any search: proofs that no plan is feasible, and doubtful data."""
