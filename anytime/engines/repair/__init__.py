"""Constructive repair, after Boizumault, David and Djellab (section 5 of their paper)."""
