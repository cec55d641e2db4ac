"""Who still has pressure, and how soon the rest get it back."""
