"""Reading any table as people write and save it. It knows nothing of the model."""
