"""The pond model of Fukatsu, and what is built on it."""
