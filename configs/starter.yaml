# One file describes one cascade. Paths are relative to it, and ${NAME} reads the environment.
#   hydro inspect FILE          shows the tags that an export holds
#   hydro check cascade.yaml    lists what is still wrong
#   hydro run cascade.yaml      computes and publishes

name: My river
timezone: UTC        # a name such as America/Vancouver, or an offset such as -08:00
unit_system: si      # si or us: for numbers that state no unit, and for what people are shown

sources:
- path: raw/*.csv    # a time column, then a column a tag; or time,tag,value
  # timezone: "-08:00"   # if the export's clock differs from the cascade's
  # stamps: start        # if a mean is stamped at the start of its period

projects:
  upper:             # with no forebay, a project is only a boundary: a gauge, or someone else's dam
    outflow: UPPER.FLOW

  lower:
    upstream: [upper]
    forebay: LOWER.FOREBAY
    tailwater: LOWER.TAILWATER
    surface_area: 12 km2
    # storage_curve: curves/storage.csv    # in place of surface_area: elevation [m],storage [hm3]
    turbines:
      G1: {power: LOWER.G1.MW, efficiency: 0.9}
      # G2: {power: LOWER.G2.MW, minutes: LOWER.G2.MINUTES, rating: curves/unit.csv}
    # gates:
    #   S1: {opening: LOWER.S1.OPENING, rating: curves/gate.csv}
    # releases:
    #   fish_ladder: {flow: 2.5 m3/s}

# tags:              # where an export's unit or datum is not the cascade's
#   LOWER.FOREBAY: {unit: ft, offset: 0.35 m}

# schedule: "30 3 * * *"     # for `hydro serve`: 03:30 every night
# notify:
# - ${ALERT_URL}             # an Apprise URL: mailto://, workflows://, slack://, json://
