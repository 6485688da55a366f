"""The best plan within caps, with proof: the islands and the bound side by side, and `whatif`."""
