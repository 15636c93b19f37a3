"""Spreading runs over the cores of a Ray cluster, or of this machine."""
