"""What people look at. It meets the rest only in the store."""
