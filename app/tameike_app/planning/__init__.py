"""What a user does before a turbine exists."""
