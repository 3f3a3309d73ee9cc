"""Hold every figure that the package gives to the truth, on random settings that mix its options.

The truth is every demand, delivered on real bits. `make audit` tries fresh settings.
"""
