"""Read an array as people write it down."""
