"""The HTTP API and the pages: a second face of `Client`, with no rule of its own about jobs."""
