"""The methods. Each takes steps through a `Run`, and returns once it has converged."""
