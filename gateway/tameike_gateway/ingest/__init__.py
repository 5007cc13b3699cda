"""Check messages and commit them. Nothing here knows how they arrived."""
