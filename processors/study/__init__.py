"""The trial table and its contrasts."""
