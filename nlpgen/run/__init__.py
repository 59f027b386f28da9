"""Loads generated solvers and calls them."""
