"""What to strengthen, and whether it pays."""
