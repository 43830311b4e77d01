"""One process of the pool, which makes one attempt at one job at a time."""
