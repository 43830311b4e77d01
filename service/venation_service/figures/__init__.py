"""Pictures of a whole sweep, and the report that gathers them."""
