"""Pictures of one solution."""
