"""Arithmetic on N, K and M. Nothing here touches bytes or files, or imports NumPy."""
