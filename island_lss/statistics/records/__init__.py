"""What every part of a comparison passes around: finished runs, and notes on them."""
