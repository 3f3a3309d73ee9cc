"""Placement delivery arrays (Yan, Cheng, Tang and Chen): the type, its rules, and reading one."""
