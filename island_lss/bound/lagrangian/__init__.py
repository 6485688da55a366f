"""The bound at any size: prices replace the rules that tie suppliers together."""
