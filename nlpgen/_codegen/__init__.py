"""Writes C for any structure and method, and assembles the files of a solver folder."""
