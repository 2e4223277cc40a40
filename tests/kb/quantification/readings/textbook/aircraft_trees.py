"""Failure conditions of aircraft, worked as in ARP4761 and AMC 25.1309.

A flight lasts t. An active failure has the probability λt on each flight. A latent one that is
checked every T has λ(T + t)/2, averaged over the ends of the flights. All values are illustrative.
"""

from tests.kb.quantification.readings.textbook.cases import FIT, case


@case(
    """
    criteria: {limit: {tolerable: 1.0e-9, unit: per flight hour}}
    basic-events:
      left-display: {failure: {model: exponential, rate: 2.0e-5}}
      right-display: {failure: {model: exponential, rate: 2.0e-5}}
    fault-trees:
      m: {criterion: limit, flight_time: 5, gates: {top: {and: [left-display, right-display]}}}
    """,
    within=0.001,
)
def two_active_failures():
    """(λt)²/t"""
    return (2e-5 * 5) ** 2 / 5


@case(
    """
    criteria: {limit: {tolerable: 1.0e-9, unit: 1/FH}}
    parameters:
      l-command: {value: 4.0e-6, unit: 1/FH}
      l-monitor: {value: 6.0e-7, unit: 1/FH}
      A-check: {value: 600, unit: flight hours}
    basic-events:
      command: {failure: {model: exponential, rate: l-command}}
      monitor: {failure: {model: periodic-test, rate: l-monitor, interval: A-check}}
    fault-trees: {m: {criterion: limit, flight_time: 2, gates: {top: {and: [command, monitor]}}}}
    """,
    within=0.001,
)
def command_and_latent_monitor():
    """λ_active · λ_latent (T + t)/2"""
    return 4e-6 * 6e-7 * 602 / 2


@case(
    """
    criteria: {limit: {tolerable: 1.0e-9, unit: per flight hour}}
    probability-classes: {hydraulic: {failure: {model: exponential, rate: 1.0e-4}}}
    basic-events:
      green: {class: hydraulic}
      blue: {class: hydraulic}
      yellow: {class: hydraulic}
      rotor-burst: {frequency: 1.0e-7, unit: per flight hour}
      all-lines-cut: {probability: 0.002}
    fault-trees:
      m:
        criterion: limit
        flight_time: 3
        gates: {top: {or: [{and: [green, blue, yellow]}, {and: [rotor-burst, all-lines-cut]}]}}
    """,
    within=0.001,
)
def three_hydraulic_systems_and_a_particular_risk():
    """(λt)³/t + f p"""
    return (1e-4 * 3) ** 3 / 3 + 1e-7 * 0.002


@case(
    """
    criteria: {limit: {tolerable: 5.0e-9, unit: per flight}}
    basic-events:
      BSCU: {failure: {model: exponential, rate: 3.0e-5, time: 5}}
      selector-valve: {failure: {model: exponential, rate: 1.0e-7, time: 1000}}
    fault-trees:
      m: {criterion: limit, flight_time: 5, gates: {top: {and: [BSCU, selector-valve]}}}
    """,
    within=0.001,
)
def exposure_times_on_the_events():
    """Π λ · exposure time"""
    return 3e-5 * 5 * 1e-7 * 1000


@case(
    """
    criteria: {limit: {tolerable: 1.0e-5, acceptable: 1.0e-6, unit: per flight hour}}
    parameters:
      l-antenna: {value: 900, unit: FIT}
      l-receiver: {value: 5.5, unit: per million flight hours}
    basic-events:
      antenna: {failure: {model: exponential, rate: l-antenna}}
      receiver: {failure: {model: exponential, rate: l-receiver}}
    fault-trees: {m: {criterion: limit, flight_time: 1.5, gates: {top: {or: [antenna, receiver]}}}}
    """,
    within=0.001,
)
def single_failures_of_a_major_condition():
    """Σ λ"""
    return 900 * FIT + 5.5e-6


@case(
    """
    criteria: {limit: {tolerable: 1.0e-7, unit: per flight hour}}
    parameters: {beta: {value: 1, unit: "%"}}
    probability-classes: {adc: {failure: {model: exponential, rate: 3.0e-5}}}
    basic-events: {ADC1: {class: adc}, ADC2: {class: adc}, ADC3: {class: adc}}
    ccf-groups: {air-data: {members: [ADC1, ADC2, ADC3], model: beta-factor, factors: [beta]}}
    fault-trees:
      m: {criterion: limit, flight_time: 4, gates: {top: {atleast: 2, of: [ADC1, ADC2, ADC3]}}}
    """,
    within=0.001,
)
def voted_air_data():
    """3((1 - β)λt)²/t + βλ"""
    return 3 * (0.99 * 3e-5 * 4) ** 2 / 4 + 0.01 * 3e-5


@case(
    """
    criteria: {limit: {tolerable: 1.0e-9, unit: per flight hour}}
    probability-classes: {generator: {failure: {model: exponential, rate: 2.5e-4}}}
    basic-events:
      IDG1: {class: generator}
      IDG2: {class: generator}
      APU-does-not-start: {probability: 0.05}
      RAT-does-not-deploy: {probability: 0.004}
    fault-trees:
      m:
        criterion: limit
        flight_time: 8
        gates: {top: {and: [IDG1, IDG2, APU-does-not-start, RAT-does-not-deploy]}}
    """,
    within=0.005,
)
def loss_of_electrical_power():
    """(λt)² p₁ p₂/t"""
    return (2.5e-4 * 8) ** 2 * 0.05 * 0.004 / 8


@case(
    """
    criteria: {limit: {tolerable: 1.0e-7, unit: per flight hour}}
    basic-events:
      severe-icing: {probability: 0.01, per: flight}
      anti-ice-valve: {failure: {model: periodic-test, rate: 2.0e-6, interval: 100}}
    fault-trees:
      m: {criterion: limit, flight_time: 2, gates: {top: {and: [severe-icing, anti-ice-valve]}}}
    """,
    within=0.001,
)
def weather_on_some_flights():
    """p · λ(T + t)/2 / t"""
    return 0.01 * 2e-6 * 102 / 2 / 2


@case(
    """
    criteria: {limit: {tolerable: 1.0e-9, unit: per flight hour}}
    basic-events:
      control-valve: {failure: {model: exponential, rate: 1.0e-5}}
      primary-lock: {failure: {model: periodic-test, rate: 5.0e-6, interval: 750}}
      track-lock: {failure: {model: periodic-test, rate: 2.0e-6, interval: 6000}}
    fault-trees:
      m:
        label: A thrust reverser deploys in flight
        criterion: limit
        flight_time: 2.5
        gates: {top: {and: [control-valve, primary-lock, track-lock]}}
    """,
    within=0.02,
)
def two_latent_locks():
    """λ λ₁λ₂ (T₁T₂/4 + T₁²/12), where T₂ is a multiple of T₁"""
    return 1e-5 * 5e-6 * 2e-6 * (750 * 6000 / 4 + 750**2 / 12)


@case(
    """
    criteria: {limit: {tolerable: 1.0e-7, unit: per flight hour}}
    parameters:
      removals: {value: 0.06, unit: per year}
      utilisation: {value: 400, unit: flight hours per year}
    probability-classes: {pump: {failure: {model: exponential, rate: removals}}}
    basic-events: {main-pump: {class: pump}, boost-pump: {class: pump}}
    fault-trees:
      m:
        criterion: limit
        flight_time: 1.25
        exposure: [utilisation]
        gates: {top: {and: [main-pump, boost-pump]}}
    """,
    within=0.001,
)
def rates_from_a_fleet_by_the_year():
    """λ²t, with λ = failures a year / flight hours a year"""
    return (0.06 / 400) ** 2 * 1.25


@case(
    """
    criteria: {limit: {tolerable: 1.0e-7, unit: per flight hour}}
    parameters:
      MTBF: {value: 2500, unit: hours}
      misleading: {value: 15, unit: "%"}
      coverage: {value: 99, unit: "%"}
    basic-events:
      undetected: {failure: {model: exponential, rate: misleading * (1 - coverage) / MTBF}}
      crew-misses-it: {probability: 0.3}
    fault-trees:
      m:
        description: The mission is one average flight.
        criterion: limit
        mission_time: 3
        gates: {top: {and: [undetected, crew-misses-it]}}
    """,
    within=0.001,
    flight_time=3,
)
def share_of_an_mtbf():
    """share · (1 - coverage)/MTBF · p"""
    return 0.15 * 0.01 / 2500 * 0.3


@case(
    """
    criteria: {limit: {tolerable: 1.0e-9, unit: per flight hour}}
    parameters: {check: {value: 400, unit: flights}}
    basic-events:
      cargo-fire: {frequency: 1.7e-7, unit: per flight hour}
      extinguisher: {failure: {model: periodic-test, rate: 3.0e-5, interval: check}}
    fault-trees:
      m: {criterion: limit, flight_time: 1.5, gates: {top: {and: [cargo-fire, extinguisher]}}}
    """,
    within=0.01,
)
def check_interval_in_flights():
    """f · λ(T + t)/2"""
    return 1.7e-7 * 3e-5 * (400 * 1.5 + 1.5) / 2


@case(
    """
    criteria: {limit: {tolerable: 1.0e-9, unit: per flight hour}}
    parameters: {at-risk: {value: 45, unit: seconds}}
    basic-events:
      engine-at-take-off: {failure: {model: exponential, rate: 2.0e-4, time: at-risk}}
      autofeather: {failure: {model: periodic-test, rate: 1.0e-5, interval: 50}}
    fault-trees:
      m: {criterion: limit, flight_time: 1, gates: {top: {and: [engine-at-take-off, autofeather]}}}
    """,
    within=0.001,
)
def at_risk_only_at_take_off():
    """λ · time at risk · λ_latent (T + t)/2 / t"""
    return 2e-4 * 45 / 3600 * 1e-5 * 51 / 2


@case(
    """
    criteria: {limit: {tolerable: 1.0e-7, unit: per hour}}
    parameters: {IFSD: {value: 0.05, unit: per 1000 hours}}
    probability-classes: {engine: {failure: {model: exponential, rate: IFSD}}}
    basic-events:
      {E1: {class: engine}, E2: {class: engine}, E3: {class: engine}, E4: {class: engine}}
    fault-trees:
      m: {criterion: limit, flight_time: 9, gates: {top: {atleast: 2, of: [E1, E2, E3, E4]}}}
    """,
    within=0.005,
)
def two_of_four_engines():
    """6(λt)²/t"""
    return 6 * (5e-5 * 9) ** 2 / 9


@case(
    """
    criteria: {limit: {tolerable: 1.0e-9, unit: per flight hour}}
    basic-events:
      drive-shaft: {failure: {model: exponential, rate: 4.0e-7}}
      no-back-brake:
        description: It is never checked, so its failure can stay hidden for the aircraft's life.
        failure: {model: periodic-test, rate: 1.5e-7, interval: 60000}
    fault-trees:
      m:
        criterion: limit
        flight_time: 2
        mission_time: 60000
        gates: {top: {and: [drive-shaft, no-back-brake]}}
    """,
    within=0.005,
)
def latent_for_the_life_of_the_aircraft():
    """λ_active · λ_latent · life/2"""
    return 4e-7 * 1.5e-7 * 60000 / 2
