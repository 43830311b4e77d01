"""Speed, memory and quality, measured. docs/performance.md holds the figures."""
