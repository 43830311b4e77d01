"""Files in and out: the options for reading, the readers, their rules, and the writers."""
