"""Spreading runs over a Ray cluster."""
