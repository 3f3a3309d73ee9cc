"""Designs: a scheme chosen for N, K and M, with its theory and its cost, before a file is cut.

`plan` needs no more than these, so each imports its scheme, and with it NumPy, only when asked to.
"""
