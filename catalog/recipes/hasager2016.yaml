# Hasager et al. 2016, on 25 years of SSM/I winds at two sites.
resolution: 0.25
min_coast_km: 0
keep_near_land: false
despike: false
charnock: 0.011
smooth_flow: true
air_density: 1.245
weibull_method: wasp
site_method: four
