"""The local stack: an embedded Redis-protocol server and a Celery worker, under a supervisor."""
