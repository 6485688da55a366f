"""What a user asks for: a run's settings, and a campaign's config and cells."""
