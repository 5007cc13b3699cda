"""Screen a register of ponds with the pond model (Fukatsu, sections 4 and 5)."""
