"""Layers of protection: the initiating frequency f, times the PFD of each layer.

All values are illustrative.
"""

from math import exp, log

from tests.kb.quantification.readings.textbook.cases import FIT, MONTH, YEAR, case


@case(
    """
    criteria: {limit: {tolerable: 1.0e-5, unit: per year, figure: rupture.frequency}}
    basic-events: {alarm: {probability: 0.1}, relief: {probability: 0.01}}
    event-trees:
      m:
        criterion: limit
        initiating_event: {name: cooling-lost, frequency: 0.1, unit: per-year}
        functional_events: [{name: alarm}, {name: relief}]
        table:
          - {sequence: recovered, states: "0-"}
          - {sequence: vented, states: "10"}
          - {sequence: rupture, states: "11"}
    """,
    within=1e-6,
)
def worksheet():
    """f Π PFD"""
    return 0.1 * 0.1 * 0.01


@case(
    """
    criteria: {limit: {tolerable: 1.0e-4, acceptable: 1.0e-6, unit: 1/yr}}
    probability-classes: {IPL-1: {probability: 0.1}, IPL-2: {probability: 0.01}}
    basic-events:
      overfill: {frequency: 0.2, unit: per-year}
      operator: {class: IPL-1}
      trip: {class: IPL-2}
      dike: {class: IPL-2}
    fault-trees: {m: {criterion: limit, gates: {top: {and: [overfill, operator, trip, dike]}}}}
    """,
    within=1e-6,
)
def scenario_as_one_gate():
    """f Π PFD"""
    return 0.2 * 0.1 * 0.01 * 0.01


@case(
    """
    criteria: {limit: {tolerable: 1.0e-4, unit: per-year, figure: release.frequency}}
    parameters: {ldu: {value: 1800, unit: FIT}, TI: {value: 12, unit: months}}
    basic-events:
      SIF: {failure: {model: periodic-test, rate: ldu, interval: TI}}
      PSV: {probability: 0.02}
    event-trees:
      m:
        criterion: limit
        initiating_event: {name: blocked-outlet, frequency: 0.5, unit: per-year}
        functional_events: [{name: SIF}, {name: PSV}]
        table:
          - {sequence: tripped, states: "0-"}
          - {sequence: flared, states: "10"}
          - {sequence: release, states: "11"}
    """,
    within=0.01,
)
def tested_trip_and_a_relief_valve():
    """f · λT/2 · PFD"""
    return 0.5 * 1800 * FIT * 12 * MONTH / 2 * 0.02


@case(
    """
    criteria: {limit: {tolerable: 1.0e-4, unit: per-year, figure: burst.frequency}}
    basic-events:
      HIPPS: {failure: {model: periodic-test, rate: 0.02, interval: 1, time_unit: years}}
      PSV: {failure: {model: periodic-test, rate: 0.018, interval: 1, time_unit: years}}
    event-trees:
      m:
        criterion: limit
        initiating_event: {name: surge, frequency: 1, unit: per-year}
        functional_events: [{name: HIPPS}, {name: PSV}]
        table: [{sequence: burst, states: "11"}]
    """,
    within=0.02,
)
def two_layers_tested_together():
    """f λ₁λ₂T²/3. The product of the two means would meet the limit."""
    return 0.02 * 0.018 / 3


@case(
    """
    criteria: {limit: {tolerable: 1.0e-5, unit: per year, figure: fatality.frequency}}
    parameters:
      p-ignition: {value: 30, unit: "%"}
      presence: {value: 2, unit: hours}
      shift: {value: 1, unit: days}
    event-trees:
      m:
        criterion: limit
        initiating_event: {name: seal-leak, frequency: 0.01, unit: per year}
        functional_events:
          - {name: isolation, probability: 0.05}
          - {name: ignition, probability: p-ignition}
          - {name: occupied, probability: presence / shift}
          - {name: no-escape, probability: 0.5}
        table: [{sequence: fatality, states: "1111"}]
    """,
    within=1e-6,
)
def conditional_modifiers():
    """f · PFD · P(ignition) · P(present) · P(harm)"""
    return 0.01 * 0.05 * 0.3 * 2 / 24 * 0.5


@case(
    """
    criteria: {limit: {tolerable: 1.0e-4, unit: per year}}
    basic-events:
      loop-fails: {frequency: 0.1, unit: per year}
      wrong-line-up: {frequency: 0.02, unit: per month}
      external-fire: {frequency: 1.0e-3, unit: per year}
      alarm: {probability: 0.1}
      PSV: {probability: 0.01}
    fault-trees:
      m:
        criterion: limit
        gates:
          top: {and: [demand, PSV]}
          demand: {or: [loop-fails, {and: [wrong-line-up, alarm]}, external-fire]}
    """,
    within=1e-6,
)
def several_causes():
    """Σ f Π PFD, with the layers that each cause has"""
    return (0.1 + 0.24 * 0.1 + 1e-3) * 0.01


@case(
    """
    criteria: {limit: {tolerable: 5.0e-5, unit: per year}}
    basic-events:
      BPCS: {failure: {model: exponential, rate: 0.1, time_unit: years}}
      alarm: {probability: 0.1}
      SIF: {probability: 0.008}
    fault-trees: {m: {criterion: limit, gates: {top: {and: [BPCS, alarm, SIF]}}}}
    """,
    within=0.001,
    mission_time=25 * YEAR,
)
def control_loop_as_a_failure_rate():
    """λ Π PFD: the loop is put right after each failure."""
    return 0.1 * 0.1 * 0.008


@case(
    """
    criteria: {limit: {tolerable: 1.0e-4, unit: per year, figure: pipe-hit.frequency}}
    parameters: {lifts: {value: 40, unit: lifts per week}}
    event-trees:
      m:
        criterion: limit
        exposure: [lifts]
        initiating_event: {name: dropped-load, frequency: 2.0e-5, unit: per lift}
        functional_events: [{name: over-rack, probability: 0.05}, {name: deck, probability: 0.1}]
        table: [{sequence: pipe-hit, states: "11"}]
    """,
    within=1e-6,
)
def dropped_load():
    """lifts a year · P(drop) · Π p"""
    return 40 * YEAR / 168 * 2e-5 * 0.05 * 0.1


@case(
    """
    criteria: {limit: {tolerable: 20, acceptable: 2, unit: kEUR per year}}
    basic-events:
      sprinkler: {failure: {model: periodic-test, rate: 0.04, interval: 0.5, time_unit: years}}
      brigade: {probability: 0.2}
    event-trees:
      m:
        criterion: limit
        initiating_event: {name: fire, frequency: 0.05, unit: per-year}
        functional_events: [{name: sprinkler}, {name: brigade}]
        table:
          - {sequence: put-out, states: "0-"}
          - {sequence: one-bay, states: "10"}
          - {sequence: burnt-down, states: "11"}
        outcomes:
          small: {sequences: [put-out], loss: 0.05}
          large: {sequences: [one-bay], loss: 2}
          total: {sequences: [burnt-down], loss: 30}
        loss_unit: MEUR
    """,
    within=0.01,
)
def expected_loss_of_a_warehouse():
    """f Σ P(sequence) · loss, with PFD = λT/2"""
    pfd = 0.04 * 0.5 / 2
    return 0.05 * ((1 - pfd) * 50 + pfd * 0.8 * 2000 + pfd * 0.2 * 30000)


@case(
    """
    criteria: {limit: {tolerable: 1.0e-4, unit: per-year, figure: runaway.frequency}}
    basic-events:
      air: {failure: {model: glm, rate: 1.0e-4, repair_rate: 0.1}}
      quench-valve: {probability: 0.01}
      dump-valve: {probability: 0.02}
    fault-trees:
      quench: {gates: {top: {or: [air, quench-valve]}}}
      dump: {gates: {top: {or: [air, dump-valve]}}}
    event-trees:
      m:
        criterion: limit
        initiating_event: {name: agitator-stops, frequency: 0.2, unit: per-year}
        functional_events:
          - {name: quench, formula: {tree: quench}}
          - {name: dump, formula: {tree: dump}}
        table: [{sequence: runaway, states: "11"}]
    """,
    within=0.005,
)
def layers_that_share_instrument_air():
    """f (λ/μ + p₁p₂)"""
    return 0.2 * (1e-3 + 0.01 * 0.02)


@case(
    """
    criteria: {limit: {tolerable: 1.0e-4, unit: per-year, figure: blackout.frequency}}
    probability-classes:
      start: {probability: 5.0e-3}
      run: {failure: {model: exponential, rate: 8.0e-4}}
    basic-events:
      {A-start: {class: start}, A-run: {class: run}, B-start: {class: start}, B-run: {class: run}}
    event-trees:
      m:
        criterion: limit
        mission_time: 24
        initiating_event: {name: offsite-power-lost, frequency: 0.03, unit: per-year}
        functional_events:
          - {name: diesels, formula: {and: [{or: [A-start, A-run]}, {or: [B-start, B-run]}]}}
        table: [{sequence: ok, states: "0"}, {sequence: blackout, states: "1"}]
    """,
    within=0.03,
)
def diesels_that_must_run_for_a_day():
    """f (p + λt)²"""
    return 0.03 * (5e-3 + 8e-4 * 24) ** 2


@case(
    """
    criteria: {limit: {tolerable: 1.0e-3, unit: per-year, figure: overheated.frequency}}
    probability-classes:
      pump: {failure: {model: glm, rate: 1.5, repair_rate: 120, time_unit: years}}
    basic-events:
      P1: {class: pump}
      P2: {class: pump}
      strainer: {frequency: 0.05, unit: per-year}
      trip: {failure: {model: periodic-test, rate: 2.0e-6, interval: 4380}}
    fault-trees: {cooling: {gates: {top: {or: [strainer, {and: [P1, P2]}]}}}}
    event-trees:
      m:
        criterion: limit
        initiating_event: {name: cooling-lost, tree: cooling, unit: per-year}
        functional_events: [{name: trip}]
        table: [{sequence: tripped, states: "0"}, {sequence: overheated, states: "1"}]
    """,
    within=0.02,
)
def bow_tie():
    """(f + 2λ²/μ) · λT/2"""
    return (0.05 + 2 * 1.5**2 / 120) * 2e-6 * 4380 / 2


@case(
    """
    criteria: {limit: {tolerable: 1.0e-4, unit: per year}}
    basic-events:
      flood: {probability: 0.01, per: year, label: The hundred-year flood}
      barrier-not-closed: {probability: 0.05}
      sump-pump: {failure: {model: periodic-test, rate: 5.0e-5, interval: 2190}, enabler: true}
    fault-trees:
      m: {criterion: limit, gates: {top: {and: [flood, barrier-not-closed, sump-pump]}}}
    """,
    within=0.05,
)
def annual_probability_of_a_flood():
    """P(a year) · p · λT/2"""
    return 0.01 * 0.05 * 5e-5 * 2190 / 2


@case(
    """
    criteria: {limit: {tolerable: 1.0e-4, unit: fatalities per year}}
    parameters:
      leak-rate: {value: 0.2, unit: per 1000 km per year}
      length: {value: 12, unit: km}
    event-trees:
      m:
        criterion: limit
        initiating_event: {name: leak, frequency: leak-rate * length, unit: per-year}
        functional_events: [{name: ignition}, {name: people}]
        tree:
          fork: ignition
          paths:
            - {state: none, otherwise: true, sequence: dispersed}
            - {state: at-once, probability: 0.05, sequence: jet-fire}
            - state: delayed
              probability: 0.1
              fork: people
              paths:
                - {state: near, probability: 0.25, sequence: flash-fire}
                - {state: away, otherwise: true, sequence: dispersed}
        outcomes:
          burns: {sequences: [jet-fire], loss: 0.5}
          deaths: {sequences: [flash-fire], loss: 3}
        loss_unit: fatalities
    """,
    within=1e-6,
)
def potential_loss_of_life_on_a_pipeline():
    """rate · length · Σ P(sequence) · deaths"""
    return 0.2e-3 * 12 * (0.05 * 0.5 + 0.1 * 0.25 * 3)


@case(
    """
    criteria: {limit: {tolerable: 7.0e-5, unit: per-year, figure: backflow.frequency}}
    probability-classes:
      check-valve: {distribution: {type: lognormal, mean: 0.01, error_factor: 5}}
    basic-events: {NRV1: {class: check-valve}, NRV2: {class: check-valve}}
    event-trees:
      m:
        criterion: limit
        initiating_event: {name: pump-trips, frequency: 0.5, unit: per-year}
        functional_events: [{name: NRV1}, {name: NRV2}]
        table: [{sequence: backflow, states: "11"}]
    """,
    within=0.1,
)
def check_valves_of_one_uncertain_type():
    """f E[p²] = f · mean² · exp(σ²), with σ = ln(EF)/1.645"""
    return 0.5 * 0.01**2 * exp((log(5) / 1.645) ** 2)
