# hydro design study configs/studies/run_of_river.yaml
name: Run-of-river Pelton plant
description: >-
  The plant of Harvey and Denis, recomputed, then sized so that it works. The source gives only a mean flow
  of 27.1 m³/s: the duration curve is simulated to match it, and the costs are assumed.

site:  # given to every step that has such an input
  flow: 8.13 m3/s
  head: 200 m
  horizontal_run: 900 m
  pipe_angle: 10 deg
  roughness: 0 mm
  radius: 0.8 m
  speed: 300 rpm
  frequency: 60 Hz
  price: 0.09/kWh
  discount_rate: 7%
  years: 30

steps:
  loss-free limit:
    calculator: nozzle
  published nozzle:
    calculator: nozzle-flow
    note: The source's 8 cm nozzle on its 0.5 m pipe draws a twenty-sixth of the design flow.
    diameter: 0.5 m
    nozzle_diameter: 8 cm
    sweep: pipe_angle=5..10:6
  most from that pipe:
    calculator: max-power
    length: =published nozzle.length
    diameter: 0.5 m
    friction_factor: 0.012
  published wheel:
    calculator: pelton-plant
    diameter: 1 m
    sweep: diameter=0.5..1.5:11
    show: [power, head_loss, optimal_speed, maximum_power]

  economic diameter:
    length: =published nozzle.length
    friction_factor: 0.011
    efficiency: 0.86
    annual_operation: 6000 h
    pipe_price: 900/m3
  penstock:
    calculator: pipe-loss
    length: =published nozzle.length
    diameter: =economic diameter.diameter
    roughness: 0.045 mm
    minor_loss: 0.75
  turbine selection:
    head: =penstock.net_head
  four-jet wheel:
    calculator: pelton-plant
    note: Four jets on a larger wheel, with real buckets, keep the Pelton that the source wanted.
    diameter: =penstock.diameter
    roughness: =penstock.roughness
    minor_loss: =penstock.minor_loss
    jets: 4
    radius: 1.1 m
    speed: 240 rpm
    deflection: 165 deg
    bucket_coefficient: 0.9
  annual energy:
    flows: 152, 56, 38, 28, 21, 16, 12.5, 9.5, 7.5, 5.5, 3.5, 2 m3/s
    exceedances: 0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 97, 100%
    environmental_flow: 2.71 m3/s
    design_flow: =penstock.flow
    head_loss: =penstock.head_loss
    turbine: pelton
    jets: 4
    generator_efficiency: 0.97
    availability: 0.96
    sweep: turbine=pelton, turgo, francis
  capital cost:
    equipment: 14 million
    penstock: =economic diameter.pipe_cost
    civil_works: 18 million
    freight: 1 million
    electrical_tie_in: 5 million
    contingency_share: 20%
  finance:
    capital: =capital cost.capital
    annual_cost: 1.2 million
    annual_energy: =annual energy.annual_energy
    sweep: price

rating:
  step: annual energy
