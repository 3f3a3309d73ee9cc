"""Keys, and the claims of secrecy and privacy, which are decided by rank."""
