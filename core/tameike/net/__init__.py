"""HTTP, asked and served, within limits."""
