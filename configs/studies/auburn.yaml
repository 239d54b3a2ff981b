# hydro design study configs/studies/auburn.yaml
name: Auburn Dam river outlet
description: >-
  The outlet of Leach (2019), recomputed and checked, then the 4 MW unit that its demand calls for.
  The source has no flow record, wall or costs: the duration curve is simulated, and the others are assumed.
unit_system: us

site:  # given to every step that has such an input
  flow: 5200 cfs
  head: 326 ft
  length: 580 ft
  diameter: 11.5 ft
  roughness: 0.00015 ft
  viscosity: 1.2075e-5 ft2/s
  gravity: 32.2 ft/s2
  frequency: 60 Hz
  flows: 26000, 8600, 5200, 3900, 3000, 2300, 1800, 1350, 950, 550, 200 cfs
  exceedances: 0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100%

steps:
  least diameter:
    calculator: penstock-budget
    note: Friction alone, as published. The source's 10.83 ft came from a loss of 22.99 ft.
    turbine_head: 303.51 ft
    sweep: [flow=1700..5200:8, length]
  fittings:
    sharp_entrances: 1
    gate_valves: 1
  diameter with fittings:
    calculator: penstock-budget
    turbine_head: 303.51 ft
    minor_loss: =fittings.minor_loss
  adopted pipe:
    calculator: pipe-loss
  water hammer:
    velocity: =adopted pipe.velocity
    wall_thickness: 40 mm
    closure_time: 10 s
  wall thickness:
    static_head: 646 ft
    full_pool_head: 646 ft
    surge_head: =water hammer.surge_head
    allowable_stress: 138 MPa
    joint_efficiency: 0.9
    corrosion: 2 mm
  surge tank:
    tank_diameter: 46 ft
    tank_height: 70 ft
    head_loss: =adopted pipe.head_loss
    pool_range: 314.9 ft  # from 816.5 to 1131.4 ft
  power at full flow:
    calculator: power
    efficiency: 0.94
    head_loss: 22.49 ft
  turbine screen:
    envelopes: leach-2019

  flow for the demand:
    calculator: flow-for-power
    power: 4 MW
    efficiency: 0.88
    head_loss: 22.49 ft
  turbine selection:
    flow: =flow for the demand.flow
    head: =flow for the demand.net_head
  annual energy:
    note: The rest of the release bypasses the unit, and so stays in the river.
    design_flow: =flow for the demand.flow
    environmental_flow: 100 cfs
    turbine: =turbine selection.turbine
    head_loss: 22.49 ft
    generator_efficiency: 0.97
    availability: 0.96
  finance:
    capital: $12 million
    annual_cost: $300,000
    annual_energy: =annual energy.annual_energy
    price: $70/MWh
    discount_rate: 6%
    years: 40

rating:
  step: annual energy
  lowest_head: 300 ft
  highest_head: 400 ft
