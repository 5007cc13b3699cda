"""A period's report: Fukatsu's Table 2, with coverage and the energy lost to stops."""
