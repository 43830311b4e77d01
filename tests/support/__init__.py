"""Problems, servers and processes that the tests share."""
