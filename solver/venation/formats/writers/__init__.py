"""Networks and problems written as files."""
