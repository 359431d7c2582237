"""The sizes of units in SI, by their definitions in NIST Special Publication 811.

The names and values are those of `scipy.constants`. Importing that module would make each command 0.2 s slower.
"""

import math

g = 9.80665
milli = 1e-3
degree = math.pi / 180
minute, hour = 60.0, 3600.0

inch = 0.0254
foot = 12 * inch
yard = 3 * foot
mile = 1760 * yard
nautical_mile = 1852.0
knot = nautical_mile / hour
kmh = 1e3 / hour
mph = mile / hour

pound = 7000 * 64.79891e-6
long_ton, short_ton = 2240 * pound, 2000 * pound
kgf, lbf = g, pound * g
hp = 550 * foot * pound * g

bar = 1e5
psi = pound * g / (inch * inch)
mmHg = 101_325 / 760  # noqa: N816

zero_Celsius = 273.15  # noqa: N816
degree_Fahrenheit = 1 / 1.8  # noqa: N816
