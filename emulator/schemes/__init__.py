"""Schemes: who holds which subfile, and what each message XORs. No file contents pass here."""
