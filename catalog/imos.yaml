metadata:
  version: 1
sources:
  imos-scatterometer:
    description: IMOS calibrated scatterometer winds since 1992, in 1 degree tiles (about 450 GB)
    driver: oceanwind_archive
    parameters:
      root:
        description: The folder that holds one folder per mission. Change it to use a mirror.
        type: str
        default: s3://imos-data/IMOS/SRS/Surface-Waves/Wind-Scatterometry-DM00
      mission: &mission
        description: One mission alone, such as ERS-2. Through Intake, several may be listed.
        type: str
        default: ""
      tile: &tile
        description: One tile alone, by its south-west corner as in its name, such as 036S-151E.
        type: str
        default: ""
      bbox: &bbox
        description: Through Intake, the tiles that this box touches, as west, south, east, north.
        type: str
        default: ""
    args:
      urlpath: "{{ root }}"
      format: imos-scatterometer
      pattern: "IMOS_*.nc"
      mission_folders: true
      mission: "{{ mission }}"
      tile: "{{ tile }}"
      bbox: "{{ bbox }}"
      storage_options:
        s3: {anon: true, client_kwargs: {region_name: ap-southeast-2}}
    metadata: &about
      kind: satellite
      login: none
      credit: >-
        Data from Australia's Integrated Marine Observing System (IMOS), a national research
        infrastructure supported by the Australian Government; calibrated by Ribal and Young.
        CC BY 4.0.

  imos-altimeter:
    description: IMOS calibrated altimeter winds since 1985, in 1 degree tiles
    driver: oceanwind_archive
    parameters:
      root:
        description: The folder that holds one folder per mission. Change it to use a mirror.
        type: str
        default: s3://imos-data/IMOS/SRS/Surface-Waves/Wave-Wind-Altimetry-DM00
      mission: *mission
      tile: *tile
      bbox: *bbox
    args:
      urlpath: "{{ root }}"
      format: imos-altimeter
      pattern: "IMOS_*.nc"
      mission_folders: true
      mission: "{{ mission }}"
      tile: "{{ tile }}"
      bbox: "{{ bbox }}"
      storage_options:
        s3: {anon: true, client_kwargs: {region_name: ap-southeast-2}}
    metadata: *about
