"""What all parts share: declarations, settings, the signature, and small helpers."""
