# hydro design study configs/studies/black_rock.yaml
name: Black Rock Forest micro-hydro
description: >-
  The scheme of Chihara, Thomas and Jarvis (2009), recomputed. The source prints no flows or meter readings,
  so both flow records are simulated and the lodge's monthly use is assumed.

site:  # given to every step that has such an input
  flow: 4.4 L/s
  head: 85 m
  diameter: 4 in
  manning_roughness: 0.015
  opening_height: 45 mm
  annual_cost: $1,240

steps:
  flow correlation:
    gauge_flows: {file: black_rock_simulated_flows.csv, tag: gauge}
    site_flows: {file: black_rock_simulated_flows.csv, tag: brook}
  monthly flow:
    note: The source adopts 4.4 L/s, the flow exceeded on three October days in four.
    flows: =flow correlation.extended_flows
    exceedance: 75%
    month: 10
  environmental flow:
    note: The source leaves none. This is what the usual rules would keep in the brook.
    flows: =flow correlation.extended_flows
    design_flow: 4.4 L/s

  weir:
    flood_flow: 3.42 m3/s
    width: 2.5 m
    crest_height: 0.5 m
  intake:
    river_depth: =weir.crest_height
  headrace:
    velocity: 1.5 m/s
    depth: 45 mm
    wall_height: 69 mm
  headrace flood:
    opening_width: =intake.width
    river_depth: =weir.flood_depth
    width: =headrace.width
    slope: =headrace.slope
  spillway:
    flood_factor: 1.5
    width: =headrace.width
    slope: =headrace.slope
    major_flood: =headrace flood.flow
  settling velocity:
    grain_diameter: 0.1 mm
  settling basin:
    note: The source assumes 0.02 m/s, three times too fast for its grain, and so finds 0.73 m.
    width: 0.3 m
    settling_velocity: =settling velocity.settling_velocity
    silt_concentration: 0.5 kg/m3
  forebay:

  penstock route:
    map_distance: 402.1 m
    drop: 85 m
    stick_length: 10 ft
    stick_price: $179.55
  pipe loss:
    length: =penstock route.length
    roughness: 0.15 mm
    sweep: diameter=2 in, 2.5 in, 3 in, 4 in
  power:
    efficiency: 50%
    head_loss: =pipe loss.head_loss
  baseload:
    billed_energy: 5400 kWh
    night_share: 37%
    power: =power.power
  seasonal energy:
    power: =power.power
    season: 8 months
    annual_demand: 64,000 kWh
    annual_bill: $7,700
  annual energy:
    note: The same unit run day by day on the record, with the environmental flow left in the brook.
    flows: =flow correlation.extended_flows
    design_flow: 4.4 L/s
    environmental_flow: =environmental flow.environmental_flow
    head_loss: =pipe loss.head_loss
    turbine: turgo
    peak_efficiency: 80%
    generator_efficiency: 65%

  capital cost:
    equipment: [2495, 275, 450, 275, 650, 6295, 3450, 2370, 500]
    penstock: =penstock route.cost
  payback:
    capital: =capital cost.capital
    annual_benefit: =seasonal energy.annual_benefit
  finance:
    capital: =capital cost.capital
    annual_energy: =seasonal energy.annual_energy
    price: 12 cent/kWh
    discount_rate: 5%
    years: 30

rating:
  step: annual energy
