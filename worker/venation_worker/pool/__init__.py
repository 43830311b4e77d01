"""A worker's main process: Celery, its tickets, and the recovery of lost jobs."""
