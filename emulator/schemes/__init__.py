"""Schemes: the contract, the registry, and a module or folder with all that is one scheme's own.

No file's contents pass here. `plan` needs no NumPy, so a scheme imports its layout only when asked.
"""
