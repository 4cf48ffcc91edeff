"""The page, its API, and the endpoints that operations staff watch."""
