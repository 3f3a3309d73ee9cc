"""Small parts that know nothing of coded caching."""
