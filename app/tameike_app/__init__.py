"""One function for each thing that a user does, and the starting of the services."""
