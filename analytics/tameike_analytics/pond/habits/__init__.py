"""How a pond's inflow and release answer to rain and the calendar, and where it really spills.

Each starts from the site file's rule, and is corrected by every measured day.
"""
