"""From a derived problem to the text of a solver."""
