"""Availability, failure frequency and reliability, by the formulas of reliability textbooks.

A part has the failure rate λ, the repair rate μ or time r, and the unavailability
q = λ/(λ + μ). All values are illustrative.
"""

from math import exp

from tests.kb.quantification.readings.textbook.cases import FIT, YEAR, case


@case(
    """
    criteria: {limit: {tolerable: 0.005}}
    parameters: {MTTF: {value: 9, unit: months}, MTTR: {value: 2, unit: days}}
    basic-events: {pump: {failure: {model: glm, rate: 1 / MTTF, repair_rate: 1 / MTTR}}}
    fault-trees: {m: {criterion: limit, gates: {top: {or: [pump]}}}}
    """,
    within=0.001,
)
def single_pump():
    """MTTR/(MTTF + MTTR)"""
    return 48 / (6570 + 48)


@case(
    """
    criteria: {limit: {tolerable: 99.5, unit: "%", worse: lower}}
    basic-events:
      motor: {failure: {model: glm, rate: 5.0e-5, repair_rate: 0.05}}
      gearbox: {failure: {model: glm, rate: 2.0e-5, repair_rate: 0.01}}
      belt: {failure: {model: glm, rate: 3.0e-4, repair_rate: 0.25}}
    fault-trees: {m: {criterion: limit, gates: {available: {nor: [motor, gearbox, belt]}}}}
    """,
    within=1e-4,
)
def availability_of_a_conveyor():
    """Π μ/(λ + μ)"""
    return 100 / (1.001 * 1.002 * 1.0012)


@case(
    """
    criteria: {limit: {tolerable: 1.0e-4, acceptable: 1.0e-5}}
    probability-classes:
      compressor: {failure: {model: glm, rate: 2, repair_rate: 365, time_unit: years}}
    basic-events: {K1: {class: compressor}, K2: {class: compressor}}
    fault-trees: {m: {criterion: limit, gates: {top: {and: [K1, K2]}}}}
    """,
    within=0.001,
)
def parallel_compressors():
    """q²"""
    return (2 / 367) ** 2


@case(
    """
    criteria: {limit: {tolerable: 0.001, unit: per year}}
    parameters: {lambda: {value: 0.8, unit: failures per year}, MTTR: {value: 24, unit: hours}}
    probability-classes: {pump: {failure: {model: glm, rate: lambda, repair_rate: 1 / MTTR}}}
    basic-events: {P1: {class: pump}, P2: {class: pump}}
    fault-trees: {m: {criterion: limit, gates: {top: {and: [P1, P2]}}}}
    """,
    within=0.01,
)
def how_often_both_pumps_are_lost():
    """2λ²r"""
    return 2 * 0.8**2 * 24 / YEAR


@case(
    """
    criteria: {limit: {tolerable: 1.0e-6, unit: per-hour}}
    probability-classes: {cpu: {failure: {model: glm, rate: 1.0e-4, repair_rate: 0.125}}}
    basic-events: {A: {class: cpu}, B: {class: cpu}, C: {class: cpu}}
    fault-trees: {m: {criterion: limit, gates: {top: {atleast: 2, of: [A, B, C]}}}}
    """,
    within=0.01,
)
def triple_modular_computer():
    """6λ²/μ"""
    return 6 * 1e-4**2 / 0.125


@case(
    """
    criteria: {limit: {tolerable: 1.0e-4}}
    probability-classes:
      link: {failure: {model: glm, rate: 0.005, repair_rate: 0.495, time_unit: days}}
    basic-events:
      {a: {class: link}, b: {class: link}, c: {class: link}, d: {class: link}, e: {class: link}}
    hazard-functions: {m: {criterion: limit, rows: [[a, b], [c, d], [a, e, d], [b, e, c]]}}
    """,
    within=0.001,
)
def bridge_network():
    """2q² + 2q³ - 5q⁴ + 2q⁵"""
    q = 0.01
    return 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5


@case(
    """
    criteria: {limit: {tolerable: 0.05, acceptable: 0.005, unit: per-year}}
    parameters:
      outages: {value: 0.5, unit: per year}
      restoration: {value: 90, unit: minutes}
    basic-events:
      grid: {failure: {model: glm, rate: outages, repair_rate: 1 / restoration}}
      no-start: {probability: 0.015}
      battery-flat: {failure: {model: periodic-test, rate: 2.0e-5, interval: 730}, enabler: true}
    fault-trees:
      m: {criterion: limit, gates: {top: {and: [grid, {or: [no-start, battery-flat]}]}}}
    """,
    within=0.01,
)
def grid_with_a_standby_generator():
    """λ_grid (p + λT/2)"""
    return 0.5 * (0.015 + 2e-5 * 730 / 2)


@case(
    """
    criteria: {limit: {tolerable: 1000, unit: FIT}}
    parameters: {MTBF: {value: 40000, unit: h}, MTTR: {value: 12, unit: h}}
    probability-classes: {ups: {failure: {model: glm, rate: 1 / MTBF, repair_rate: 1 / MTTR}}}
    basic-events: {UPS-A: {class: ups}, UPS-B: {class: ups}}
    ccf-groups: {ups: {members: [UPS-A, UPS-B], model: beta-factor, factors: [0.05]}}
    fault-trees: {m: {criterion: limit, gates: {top: {and: [UPS-A, UPS-B]}}}}
    """,
    within=0.01,
)
def redundant_supplies_with_a_common_cause():
    """2((1 - β)λ)² r + βλ"""
    return (2 * (0.95 / 40000) ** 2 * 12 + 0.05 / 40000) / FIT


@case(
    """
    criteria: {limit: {tolerable: 0.02, unit: per year}}
    parameters:
      line-rate: {value: 0.04, unit: per km per year}
      north: {value: 30, unit: km}
      south: {value: 45, unit: km}
      r-line: {value: 10, unit: hours}
      bus-rate: {value: 0.01, unit: per year}
    basic-events:
      line-1: {failure: {model: glm, rate: line-rate * north, repair_rate: 1 / r-line}}
      line-2: {failure: {model: glm, rate: line-rate * south, repair_rate: 1 / r-line}}
      busbar: {failure: {model: glm, rate: bus-rate, repair_rate: 0.25}}
    fault-trees: {m: {criterion: limit, gates: {top: {or: [busbar, {and: [line-1, line-2]}]}}}}
    """,
    within=0.01,
)
def load_point_fed_by_two_lines():
    """λ₁λ₂(r₁ + r₂) + λ_bus"""
    return 1.2 * 1.8 * 20 / YEAR + 0.01


@case(
    """
    criteria: {limit: {tolerable: 1.0e-9, unit: per operating hour}}
    parameters:
      fr-a: {value: 8000, unit: FIT}
      fr-b: {value: 12000, unit: FIT}
      safe-down-time: {value: 30, unit: min}
    basic-events:
      A: {failure: {model: glm, rate: fr-a, repair_rate: 1 / safe-down-time}}
      B: {failure: {model: glm, rate: fr-b, repair_rate: 1 / safe-down-time}}
    fault-trees: {m: {criterion: limit, gates: {top: {and: [A, B]}}}}
    """,
    within=0.001,
)
def two_channel_interlocking():
    """FR_A/SDR_A · FR_B/SDR_B · (SDR_A + SDR_B), as in EN 50129"""
    return 8000 * FIT / 2 * 12000 * FIT / 2 * (2 + 2)


@case(
    """
    criteria: {limit: {tolerable: 5.0e-3, unit: per demand}}
    basic-events:
      fire-pump: {failure: {model: glm, rate: 4.0e-5, repair_rate: 0.02, on_demand: 4.0e-3}}
    fault-trees: {m: {criterion: limit, gates: {top: {or: [fire-pump]}}}}
    """,
    within=0.01,
)
def monitored_pump_that_may_not_start():
    """γ + λ/μ"""
    return 4e-3 + 4e-5 / 0.02


@case(
    """
    criteria: {limit: {tolerable: 10, unit: "%"}}
    basic-events:
      bearing: {failure: {model: weibull, scale: 12, shape: 2.2, time_unit: years}}
      seal: {failure: {model: exponential, rate: 1.0e-6}}
    fault-trees: {m: {criterion: limit, mission_time: 26280, gates: {top: {or: [bearing, seal]}}}}
    """,
    within=1e-6,
)
def wear_before_the_overhaul():
    """1 - exp(-(t/α)^β - λt)"""
    return 100 * (1 - exp(-((3 / 12) ** 2.2) - 1e-6 * 3 * YEAR))


@case(
    """
    criteria: {limit: {tolerable: 0.99, worse: lower}}
    probability-classes: {thruster: {failure: {model: exponential, rate: 1.0e-4}}}
    basic-events: {T1: {class: thruster}, T2: {class: thruster}, T3: {class: thruster}}
    fault-trees:
      m: {criterion: limit, mission_time: 720, gates: {success: {atmost: 1, of: [T1, T2, T3]}}}
    """,
    within=1e-6,
)
def no_repair_during_the_voyage():
    """3R² - 2R³, with R = exp(-λt)"""
    return 3 * exp(-0.072) ** 2 - 2 * exp(-0.072) ** 3


@case(
    """
    criteria: {limit: {tolerable: 5, unit: minutes per year}}
    parameters:
      mtbf-router: {value: 50000, unit: hours}
      mtbf-backplane: {value: 2.0e+6, unit: hours}
      mttr: {value: 4, unit: hours}
    probability-classes:
      router: {failure: {model: glm, rate: 1 / mtbf-router, repair_rate: 1 / mttr}}
    basic-events:
      R1: {class: router}
      R2: {class: router}
      backplane: {failure: {model: glm, rate: 1 / mtbf-backplane, repair_rate: 1 / mttr}}
    fault-trees: {m: {criterion: limit, gates: {top: {or: [backplane, {and: [R1, R2]}]}}}}
    """,
    within=0.001,
)
def downtime_in_minutes_a_year():
    """((λr)² + λ_backplane r) × the minutes in a year"""
    return ((4 / 50000) ** 2 + 4 / 2e6) * YEAR * 60


@case(
    """
    criteria: {limit: {tolerable: 1.0e-3}}
    basic-events:
      chiller-1: &chiller {failure: {model: glm, rate: 2.0e-4, repair_rate: 0.02}}
      chiller-2: *chiller
      controller: {failure: {model: glm, rate: 1.0e-5, repair_rate: 0.1}}
      no-chilled-water: {from: {model: chillers}}
    fault-trees:
      chillers: {gates: {top: {and: [chiller-1, chiller-2]}}}
      m: {criterion: limit, mission_time: 8760, gates: {top: {or: [no-chilled-water, controller]}}}
    """,
    within=0.01,
)
def plant_built_from_a_subsystem():
    """q² + q_controller"""
    return (2e-4 / 0.0202) ** 2 + 1e-4
