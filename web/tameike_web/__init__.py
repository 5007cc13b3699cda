"""The browser's front door: the built-in page."""
