"""The server's files, and where they come from."""

from .library import File, Library

__all__ = ["File", "Library"]
