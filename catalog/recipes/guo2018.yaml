# Guo et al. 2018, on the global offshore wind resource from QuikSCAT, WindSat and ASCAT.
resolution: 0.25
min_coast_km: 0
keep_near_land: false
despike: false
charnock: 0.0144
air_density: 1.225
weibull_method: moments
