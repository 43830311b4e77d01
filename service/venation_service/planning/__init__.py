"""From a user's options, files and problems to the checked jobs of a sweep."""
