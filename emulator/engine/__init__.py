"""The engine: cuts, XORs and joins real bits, for any scheme."""
