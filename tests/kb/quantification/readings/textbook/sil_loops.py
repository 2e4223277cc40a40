"""Safety instrumented functions, by the simplified formulas of IEC 61508-6 and ISA TR84.00.02.

λ is a dangerous undetected failure rate, and T a proof-test interval. All values are illustrative.
"""

from tests.kb.quantification.readings.textbook.cases import FIT, MONTH, YEAR, case


@case(
    """
    criteria: {limit: {tolerable: 1.0e-2, unit: PFDavg}}
    parameters:
      l-pt: {value: 150, unit: FIT}
      l-plc: {value: 20, unit: FIT}
      l-xv: {value: 1200, unit: FIT}
      TI: {value: 1, unit: years}
    basic-events:
      PT: {failure: {model: periodic-test, rate: l-pt, interval: TI}}
      PLC: {failure: {model: periodic-test, rate: l-plc, interval: TI}}
      XV: {failure: {model: periodic-test, rate: l-xv, interval: TI}}
    fault-trees: {m: {criterion: limit, gates: {top: {or: [PT, PLC, XV]}}}}
    """,
    within=0.01,
)
def single_channel_loop():
    """Σ λT/2"""
    return (150 + 20 + 1200) * FIT * YEAR / 2


@case(
    """
    criteria: {limit: {tolerable: 1.0e-3, unit: PFD}}
    probability-classes:
      valve: {failure: {model: periodic-test, rate: 0.02, interval: 2, time_unit: years}}
    basic-events: {XV1: {class: valve}, XV2: {class: valve}}
    ccf-groups: {valves: {members: [XV1, XV2], model: beta-factor, factors: [0.1]}}
    fault-trees: {m: {criterion: limit, gates: {top: {and: [XV1, XV2]}}}}
    """,
    within=0.03,
)
def one_out_of_two_valves():
    """((1 - β)λT)²/3 + βλT/2"""
    return (0.9 * 0.04) ** 2 / 3 + 0.1 * 0.04 / 2


@case(
    """
    criteria: {limit: {tolerable: 1.0e-3, acceptable: 1.0e-4, unit: PFDavg}}
    parameters:
      ldu: {value: 0.6, unit: per million hours}
      TI: {value: 18, unit: months}
      beta: {value: 5, unit: "%"}
    probability-classes: {tx: {failure: {model: periodic-test, rate: ldu, interval: TI}}}
    basic-events: {A: {class: tx}, B: {class: tx}, C: {class: tx}}
    ccf-groups: {sensors: {members: [A, B, C], model: beta-factor, factors: [beta]}}
    fault-trees: {m: {criterion: limit, gates: {top: {atleast: 2, of: [A, B, C]}}}}
    """,
    within=0.01,
)
def two_out_of_three_transmitters():
    """((1 - β)λT)² + βλT/2"""
    x = 0.6e-6 * 18 * MONTH
    return (0.95 * x) ** 2 + 0.05 * x / 2


@case(
    """
    criteria: {limit: {tolerable: 0.01}}
    basic-events:
      LS1: &switch {failure: {model: periodic-test, rate: 3.0e-6, interval: 4380}}
      LS2: *switch
    fault-trees: {m: {criterion: limit, gates: {top: {or: [LS1, LS2]}}}}
    """,
    within=0.015,
)
def two_out_of_two_switches():
    """λT"""
    return 3e-6 * 4380


@case(
    """
    criteria: {limit: {tolerable: 1.0e-2, unit: PFDavg}}
    parameters:
      lambda-d: {value: 5000, unit: FIT}
      DC: {value: 90, unit: "%"}
      MTTR: {value: 3, unit: days}
    basic-events:
      undetected: {failure: {model: periodic-test, rate: lambda-d * (1 - DC), interval: 8760}}
      detected: {failure: {model: glm, rate: lambda-d * DC, repair_rate: 1 / MTTR}}
    fault-trees: {m: {criterion: limit, gates: {top: {or: [undetected, detected]}}}}
    """,
    within=0.01,
)
def diagnostic_coverage():
    """λ_DU T/2 + λ_DD MTTR"""
    return 500 * FIT * YEAR / 2 + 4500 * FIT * 72


@case(
    """
    criteria: {limit: {tolerable: 1.0e-2, unit: PFDavg}}
    parameters:
      valve: {value: 0.015, unit: per year}
      pst-coverage: {value: 0.6}
      pst: {value: 3, unit: months}
      turnaround: {value: 5, unit: years}
    basic-events:
      stuck: {failure: {model: periodic-test, rate: pst-coverage * valve, interval: pst}}
      leaks:
        failure: {model: periodic-test, rate: (1 - pst-coverage) * valve, interval: turnaround}
    fault-trees: {m: {criterion: limit, gates: {top: {or: [stuck, leaks]}}}}
    """,
    within=0.02,
)
def partial_stroke_test():
    """cλ T_partial/2 + (1 - c)λT/2"""
    return 0.6 * 0.015 * 0.25 / 2 + 0.4 * 0.015 * 5 / 2


@case(
    """
    criteria: {limit: {tolerable: 1.0e-2, unit: PFDavg}}
    parameters:
      ldu: {value: 1.1e-6, unit: 1/h}
      PTC: {value: 90, unit: "%"}
    basic-events:
      found-by-test: {failure: {model: periodic-test, rate: PTC * ldu, interval: 8760}}
      never-found: {failure: {model: exponential, rate: (1 - PTC) * ldu}}
    fault-trees:
      m: {criterion: limit, mission_time: 131400, gates: {top: {or: [found-by-test, never-found]}}}
    """,
    within=0.015,
)
def imperfect_proof_test():
    """cλT/2 + (1 - c)λ life/2"""
    return 0.9 * 1.1e-6 * YEAR / 2 + 0.1 * 1.1e-6 * 15 * YEAR / 2


@case(
    """
    criteria: {limit: {tolerable: 1.0e-2, acceptable: 1.0e-3, unit: PFDavg}}
    parameters:
      l-sensor: {value: 0.03, unit: per-year}
      l-valve: {value: 900, unit: FIT}
      T-sensor: {value: 6, unit: months}
      T-valve: {value: 1, unit: years}
    basic-events:
      sensors: {expression: (l-sensor * T-sensor)^2 / 3}
      logic: {probability: 1.2e-4, source: The maker's certificate}
      valve: {expression: l-valve * T-valve / 2}
    fault-trees: {m: {criterion: limit, gates: {top: {or: [sensors, logic, valve]}}}}
    """,
    within=0.001,
)
def simplified_equations_as_events():
    """(λT)²/3 + PFD + λT/2"""
    return 0.015**2 / 3 + 1.2e-4 + 900 * FIT * YEAR / 2


@case(
    """
    criteria: {limit: {tolerable: 1.0e-4, unit: PFDavg}}
    basic-events:
      A: {failure: {model: periodic-test, rate: 2.2e-6, interval: 8760}}
      B: {failure: {model: periodic-test, rate: 2.2e-6, interval: 8760, first_test: 4380}}
    fault-trees: {m: {criterion: limit, gates: {top: {and: [A, B]}}}}
    """,
    within=0.02,
)
def staggered_tests():
    """5(λT)²/24. Tested together, the pair would miss the limit."""
    return 5 * (2.2e-6 * YEAR) ** 2 / 24


@case(
    """
    criteria:
      limit:
        tolerable: 1.0e-4
        unit: PFDavg
        bands: [{name: SIL 4, below: 1.0e-4}, {name: SIL 3, below: 1.0e-3}, {name: lower}]
    probability-classes:
      detector: {failure: {model: periodic-test, rate: 1.0e-4, interval: 180, time_unit: days}}
    basic-events: {G1: {class: detector}, G2: {class: detector}, G3: {class: detector}}
    ccf-groups: {gas: {members: [G1, G2, G3], model: beta-factor, factors: [0.02]}}
    fault-trees: {m: {criterion: limit, gates: {top: {and: [G1, G2, G3]}}}}
    """,
    within=0.01,
)
def one_out_of_three_detectors():
    """((1 - β)λT)³/4 + βλT/2"""
    return (0.98 * 0.018) ** 3 / 4 + 0.02 * 0.018 / 2


@case(
    """
    criteria: {limit: {tolerable: 1.0e-6, unit: per hour}}
    parameters:
      curtain-pfh: {value: 15, unit: FIT}
      relay-pfh: {value: 2.5, unit: FIT}
      contactor-mttfd: {value: 900, unit: years}
    basic-events:
      curtain: {failure: {model: exponential, rate: curtain-pfh}}
      relay: {failure: {model: exponential, rate: relay-pfh}}
      contactor: {failure: {model: exponential, rate: 1 / contactor-mttfd}}
    fault-trees:
      m: {criterion: limit, mission_time: 175200, gates: {top: {or: [curtain, relay, contactor]}}}
    """,
    within=0.02,
)
def machine_guard_in_high_demand():
    """PFH = Σ λ"""
    return 17.5 * FIT + 1 / (900 * YEAR)


@case(
    """
    criteria: {limit: {tolerable: 1.0e-8, unit: 1/h}}
    probability-classes: {channel: {failure: {model: periodic-test, rate: 5.0e-7, interval: 8760}}}
    basic-events: {A: {class: channel}, B: {class: channel}}
    ccf-groups: {both: {members: [A, B], model: beta-factor, factors: [0.02]}}
    fault-trees: {m: {criterion: limit, gates: {top: {and: [A, B]}}}}
    """,
    within=0.01,
)
def one_out_of_two_in_continuous_mode():
    """PFH = ((1 - β)λ)² T + βλ"""
    return (0.98 * 5e-7) ** 2 * YEAR + 0.02 * 5e-7


@case(
    """
    criteria: {limit: {tolerable: 1.0e-3, unit: per demand}}
    parameters:
      mttf-radar: {value: 80, unit: years}
      mttf-float: {value: 25, unit: years}
      TI: {value: 52, unit: weeks}
    basic-events:
      radar: {failure: {model: periodic-test, rate: 1 / mttf-radar, interval: TI}}
      float: {failure: {model: periodic-test, rate: 1 / mttf-float, interval: TI}}
      left-in-bypass: {probability: 5.0e-4}
    fault-trees:
      m:
        criterion: limit
        gates: {top: {or: [sensors, left-in-bypass]}, sensors: {and: [radar, float]}}
    """,
    within=0.01,
)
def diverse_sensors_and_a_human_error():
    """λ₁λ₂T²/3 + p"""
    return (52 * 168 / YEAR) ** 2 / (80 * 25) / 3 + 5e-4


@case(
    """
    criteria: {limit: {tolerable: 0.5, unit: "%"}}
    basic-events:
      trip:
        failure:
          model: periodic-test
          rate: 2.0e-6
          interval: 2190
          repair_rate: 0.125
          test_duration: 4
          available_in_test: 0
    fault-trees: {m: {criterion: limit, gates: {top: {or: [trip]}}}}
    """,
    within=0.015,
)
def bypassed_during_its_test():
    """λ(T/2 + MRT) + test duration / T"""
    return 100 * (2e-6 * (2190 / 2 + 8) + 4 / 2190)


@case(
    """
    criteria: {limit: {tolerable: 1.0e-2, unit: PFDavg}}
    basic-events:
      sensor: {failure: {model: exponential, rate: 2.0e-7}}
      solenoid: {failure: {model: exponential, rate: 6.0e-7}}
    fault-trees:
      m:
        description: The mission is one proof-test interval of two years.
        criterion: limit
        mission_time: 17520
        gates: {top: {or: [sensor, solenoid]}}
    """,
    within=0.01,
)
def one_test_interval_as_the_mission():
    """Σ λT/2"""
    return 8e-7 * 2 * YEAR / 2
