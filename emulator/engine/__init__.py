"""The engine: cuts, XORs and joins real bits, for any `Layout`. It knows no scheme.

Users, files and rows count from 0 here.
"""
