"""Quality flags, after the QARTOD tests. A flagged value is kept, but nothing is built on it."""
