"""Planning one product, given which suppliers ship when and what the shared limits cost."""
