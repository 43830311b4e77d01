"""The methods. Each takes steps through a `Run`, and returns the iterate on which it converged."""
