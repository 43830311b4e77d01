"""Local search for β > 1: moves round cycles, and the annealing that picks among them."""
