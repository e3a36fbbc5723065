# These addresses come from public documentation and scripts, and were not contacted.
metadata:
  version: 1
sources:
  rss-quikscat:
    description: RSS QuikSCAT daily maps at 0.25 degrees, version 4, 1999 to 2009
    driver: oceanwind_archive
    parameters:
      root:
        description: &mirror The archive's folder. Change it to use a mirror.
        type: str
        default: https://data.remss.com/qscat/bmaps_v04
    args:
      urlpath: "{{ root }}"
      format: rss-bytemap
      pattern: "qscat_*.gz"
    metadata: &rss
      kind: satellite
      login: none
      credit: &rss_credit >-
        Data produced by Remote Sensing Systems (www.remss.com), with the support of NASA's Earth
        science programs.

  rss-ascat:
    description: RSS ASCAT daily maps at 0.25 degrees from MetOp-A, B and C, version 2.1, since 2007
    driver: oceanwind_archive
    parameters:
      root:
        description: &mission_folders >-
          The folder that holds one folder per mission. Change it to use a mirror.
        type: str
        default: https://data.remss.com/ascat
      mission: &mission
        description: One mission alone, such as METOP-B or F16.
        type: str
        default: ""
    args:
      urlpath: "{{ root }}"
      format: rss-bytemap
      pattern: "ascat*_v02.1*.gz"
      mission_folders: true
      mission: "{{ mission }}"
    metadata: *rss

  rss-windsat:
    description: RSS WindSat daily maps at 0.25 degrees, version 7.0.1, 2003 to 2020
    driver: oceanwind_archive
    parameters:
      root:
        description: *mirror
        type: str
        default: https://data.remss.com/windsat/bmaps_v07.0.1
    args:
      urlpath: "{{ root }}"
      format: rss-bytemap
      pattern: "wsat_*.gz"
    metadata: *rss

  rss-ssmi:
    description: RSS SSM/I and SSMIS daily maps at 0.25 degrees, since 1987; speeds only
    driver: oceanwind_archive
    parameters:
      root:
        description: *mission_folders
        type: str
        default: https://data.remss.com/ssmi
      mission: *mission
      version:
        description: The version in the files' names. F18 exists only in version 8.
        type: str
        default: v7
    args:
      urlpath: "{{ root }}"
      format: rss-bytemap
      pattern: ["f??_*{{ version }}*.gz", "f18_*v8*.gz"]
      mission_folders: true
      mission: "{{ mission }}"
    metadata: *rss

  rss-ssmi-netcdf:
    description: The NetCDF edition of one SSM/I or SSMIS mission's daily maps, at NASA's GHRC
    driver: oceanwind_archive
    parameters:
      root:
        description: &bucket The folder that holds the collections. Change it to use a mirror.
        type: str
        default: s3://ghrcw-protected
      collection:
        description: The mission's collection, such as rssmif13d__7 for F13.
        type: str
        default: rssmif16d__7
      access: &access
        description: https from anywhere, or s3 from inside AWS's region us-west-2.
        type: str
        default: https
    args:
      urlpath: "{{ root }}/{{ collection }}"
      format: rss-netcdf
      pattern: "f??_*.nc"
      earthdata: {provider: GHRC_DAAC, bucket: ghrcw-protected, access: "{{ access }}"}
      storage_options: &us_west_2
        s3: {client_kwargs: {region_name: us-west-2}}
    metadata:
      kind: satellite
      credit: *rss_credit
      login: &earthdata >-
        A free NASA Earthdata account, in EARTHDATA_USERNAME and EARTHDATA_PASSWORD, EARTHDATA_TOKEN
        or .netrc, and the extra oceanwind[earthdata].

  osisaf-ascat:
    description: OSI SAF ASCAT orbits at 25 km from MetOp-A, B and C, since 2007, at the PO.DAAC
    driver: oceanwind_archive
    parameters:
      root: &podaac
        description: *bucket
        type: str
        default: s3://podaac-ops-cumulus-protected
      mission: *mission
      access: *access
    args:
      urlpath:
        - "{{ root }}/ASCATA-L2-25km"
        - "{{ root }}/ASCATB-L2-25km"
        - "{{ root }}/ASCATC-L2-25km"
      format: osisaf-l2
      mission: "{{ mission }}"
      earthdata: &pocloud
        {provider: POCLOUD, bucket: podaac-ops-cumulus-protected, access: "{{ access }}"}
      storage_options: *us_west_2
    metadata: &osisaf
      kind: satellite
      login: *earthdata
      credit: >-
        Wind data from the EUMETSAT Ocean and Sea Ice SAF, produced by KNMI. Copyright EUMETSAT.

  osisaf-ascat-coastal:
    description: OSI SAF ASCAT coastal orbits at 12.5 km from MetOp-A, B and C, at the PO.DAAC
    driver: oceanwind_archive
    parameters:
      root: *podaac
      mission: *mission
      access: *access
    args:
      urlpath:
        - "{{ root }}/ASCATA-L2-Coastal"
        - "{{ root }}/ASCATB-L2-Coastal"
        - "{{ root }}/ASCATC-L2-Coastal"
      format: osisaf-l2
      mission: "{{ mission }}"
      earthdata: *pocloud
      storage_options: *us_west_2
    metadata: *osisaf

  jpl-quikscat:
    description: JPL QuikSCAT orbits at 12.5 km, version 4.1, 1999 to 2009, at the PO.DAAC
    driver: oceanwind_archive
    parameters:
      root: *podaac
      access: *access
    args:
      urlpath: "{{ root }}/QSCAT_LEVEL_2B_OWV_COMP_12_KUSST_LCRES_4.1"
      format: jpl-l2b
      earthdata: *pocloud
      storage_options: *us_west_2
    metadata: &jpl
      kind: satellite
      login: *earthdata
      credit: Wind data from NASA's Jet Propulsion Laboratory, distributed by the PO.DAAC.

  jpl-rapidscat:
    description: JPL RapidScat orbits at 12.5 km, climate version 2, 2014 to 2016, at the PO.DAAC
    driver: oceanwind_archive
    parameters:
      root: *podaac
      access: *access
    args:
      urlpath: "{{ root }}/RSCAT_LEVEL_2B_OWV_CLIM_12_V2"
      format: jpl-l2b
      earthdata: *pocloud
      storage_options: *us_west_2
    metadata: *jpl

  copernicus-scatterometer:
    description: Copernicus Marine reprocessed daily scatterometer grids, both passes
    driver: oceanwind_archive
    parameters:
      root:
        description: >-
          The product's folder. For recent days, end it in WIND_GLO_PHY_L3_NRT_012_002 instead.
        type: str
        default: s3://mdl-native-04/native/WIND_GLO_PHY_L3_MY_012_005
      spacing:
        description: The grid's spacing in degrees, which is 0.125, 0.25 or 0.5.
        type: str
        default: "0.25"
      mission: *mission
    args:
      urlpath: "{{ root }}/*-{{ spacing }}deg_P1D-i*"
      format: copernicus-l3
      date_folders: true
      mission: "{{ mission }}"
      storage_options:
        s3: {anon: true, endpoint_url: "https://s3.waw3-1.cloudferro.com"}
    metadata:
      kind: satellite
      login: No keys, but the licence asks for a free account at marine.copernicus.eu.
      credit: >-
        Generated using E.U. Copernicus Marine Service Information, from scatterometer winds of the
        EUMETSAT OSI SAF and KNMI.
