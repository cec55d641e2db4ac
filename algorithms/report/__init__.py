"""Charts, maps and the HTML report."""
