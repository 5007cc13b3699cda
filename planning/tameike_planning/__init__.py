"""Before a turbine exists: screening, plant formulas, terrain, sites and floods."""
