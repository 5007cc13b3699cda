"""What a record's columns may be called."""

from tameike.files.tables.headings import keys

FLOW_KEYS = keys(
    "flow q discharge runoff streamflow qobs qmmd 流量 日流量 日平均流量 流出高 流出量"
)
PET_KEYS = keys("pet et0 eto evap evaporation evapotranspiration 蒸発量 蒸発散量 可能蒸発散量")
TEMPERATURE_KEYS = keys("temp tempc temperature temperaturec tmean tavg 気温 平均気温 日平均気温")
