"""Solvers for Kirchhoff's law, B diag(w) Bᵀ p = S, on one graph with changing weights w ≥ 0."""
