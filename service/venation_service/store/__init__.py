"""The SQL store: the one place that knows what was submitted and what became of it."""
