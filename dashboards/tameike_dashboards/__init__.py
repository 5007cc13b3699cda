"""What people look at. It only reads the store."""
