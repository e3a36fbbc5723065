metadata:
  version: 1
sources:
  era5-arco:
    description: ERA5, hourly at 0.25 degrees since 1940 (ARCO Zarr, one global chunk per hour)
    driver: oceanwind_zarr
    parameters:
      root:
        description: The Zarr store. Change it to use a mirror.
        type: str
        default: gs://gcp-public-data-arco-era5/ar/full_37-1h-0p25deg-chunk-1.zarr-v3
    args: &google
      urlpath: "{{ root }}"
      storage_options:
        gs: {token: anon}
    metadata: &era5
      kind: model
      model: ERA5
      credit: Contains modified Copernicus Climate Change Service information (ERA5, ECMWF).
      login: none
  era5-weatherbench:
    description: ERA5, 6-hourly at 0.25 degrees from 1959 to January 2023 (WeatherBench 2 Zarr)
    driver: oceanwind_zarr
    parameters:
      root:
        description: The Zarr store. Change it to use a mirror.
        type: str
        default: gs://weatherbench2/datasets/era5/1959-2023_01_10-wb13-6h-1440x721_with_derived_variables.zarr
    args: *google
    metadata: *era5
  era5-ncar:
    description: ERA5, hourly at 0.25 degrees since 1940 (NCAR's NetCDF, the best for a small region)
    driver: oceanwind_archive
    parameters:
      root:
        description: The folder that holds one folder per month. Change it to use a mirror.
        type: str
        default: s3://nsf-ncar-era5/e5.oper.an.sfc
    args:
      urlpath: "{{ root }}"
      pattern: ["*_165_10u.*.nc", "*_166_10v.*.nc", "*_246_100u.*.nc", "*_247_100v.*.nc",
                "*_167_2t.*.nc", "*_034_sstk.*.nc"]
      storage_options:
        s3: {anon: true, client_kwargs: {region_name: us-west-2}}
    metadata: *era5
