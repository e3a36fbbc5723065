# Young, Kirezci and Ribal 2020, "The Global Wind Resource Observed by Scatterometer".
resolution: 2
min_coast_km: 25
keep_near_land: false
despike: false
threshold_percentile: 90
storm_separation_hours: 48
record_length: span
