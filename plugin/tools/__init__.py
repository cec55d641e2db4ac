"""One file a tool. Each defines TOOL, and the provider finds it here."""
