"""PANOC and ADMM for problems without stages, which they see as plain vectors."""
