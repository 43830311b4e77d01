"""The Celery worker. It has no Python interface: `venation worker` starts it as a process."""
