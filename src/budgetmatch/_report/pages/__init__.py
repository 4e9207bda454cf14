"""The HTML page for each kind of source."""
