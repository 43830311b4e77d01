"""Kirchhoff's law on the reduced graph, and the fluxes on the whole one that follow from it."""
