"""Making a draft feasible and better, by moves that cost only what they change."""
