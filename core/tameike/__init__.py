"""What every part of Tameike shares: the site file, hydraulics, messages and the store."""
