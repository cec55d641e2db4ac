"""Who stays connected, and how much can still flow."""
