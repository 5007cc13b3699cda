"""What each dashboard shows: one module for each, with a function `panels`."""
