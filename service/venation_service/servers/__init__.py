"""The running servers: reaching, starting, checking and waiting on the broker and workers."""
