"""Shaking and ground failure: reading it, making it, and cutting lines at its borders."""
