"""What a process is told by its environment, and how it logs without telling its secrets."""
