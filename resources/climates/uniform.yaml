# Storms that cross the open ocean on any heading. Every location has the same distribution, and size ignores direction.
# A pair [centre, spread] is a lognormal's median and the standard deviation of its logarithm.
years: 40
first_year: 1980
storms_a_year: 12
season: null
grid: {centre: [-30, 0], step: [0.5, 0.5], cells: 9}
patchiness: {spread: 0.05, length_km: 100}

wind: {least: 14, scale: 9, shape: 2, limit: 50} # m/s: least + Weibull, easing towards the limit
fetch_km: [450, 0.35] # lognormal
swath_km: [1600, 0.2] # the width over which the wind falls from its greatest to its least and back, lognormal
least_wind: 0.6 # at the swath's edge, as a share of the greatest
turning: 35 # degrees by which the waves fan out from the heading
