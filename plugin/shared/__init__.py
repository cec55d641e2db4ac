"""Parameters and outputs that several tools share, each declared once."""
