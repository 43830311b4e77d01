"""Where each commodity travels under the l1 coupling, and how it moves to cheaper routes."""
