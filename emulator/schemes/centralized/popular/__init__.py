"""MCCS on a placement that is made for a popularity."""
