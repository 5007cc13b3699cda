"""Site files for the real dams in ../shared/data/reservoirs, from that folder's README."""

_ALL_YEAR = '[pond.intake]\nmode = "continuous"\nseason = ["01-01", "12-31"]\n'

KOTOGAWA = f"""[[pond]]
id = "dam"
name = "厚東川ダム"
capacity_m3 = 23.8e6
dam_height_m = 32
full_depth_m = 29.2
full_area_m2 = 2.49e6
bed_elevation_m = 10
catchment_km2 = 324
paddy_ha = 2500
turbine = false
{_ALL_YEAR}"""

# Its bed is put at the tailwater, so that depth is head.
BARRA_BONITA = f"""timezone = "America/Sao_Paulo"
[[pond]]
id = "dam"
name = "Barra Bonita"
capacity_m3 = 3.135e9
dam_height_m = 32.5
full_depth_m = 23
bed_elevation_m = 428.5
catchment_km2 = 32330
paddy_ha = 150000
efficiency = 0.91
pipe = {{ length_m = 0, minor_loss = 0 }}
turbine.max_flow_m3s = 760
{_ALL_YEAR}"""
