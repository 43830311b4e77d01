"""Where things lie on the Earth: coordinate reference systems, and distances."""
