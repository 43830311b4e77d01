"""Plumbing that knows nothing of networks: arrays, files, threads, limits and option records."""
