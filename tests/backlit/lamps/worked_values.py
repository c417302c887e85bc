"""Each lamp family's datasheet values and examples, typed here apart from its description."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Worked:
    """A *tuning* is a value of the part that sets the lamp frequency.

    Attributes:
        tunings: over the whole range, from the highest frequency down.
        quick: the tuning whose start is the shortest to simulate; ``None`` for the usual one.
        corners: the tuning, variant and other parts of designs at the ends of the ranges.
        thresholds: in volts, by role. ``by_chip`` has those in which a part number differs.
        lockout: the supply's rising and falling threshold.
        endings: for each example, its states and faults, and the requirements that it exercises.
        refusals: overrides of the ``example``, each with what its refusal must say.
        regulated: for an example, its lamp current and its burst duty after its step.
        applications: for an example, rows of overrides with the datasheet's lamp current.
        bursts: for each part number, the duty at 0.8 V and the burst frequency.
    """

    example: str
    tunings: tuple
    quick: float | None = None
    corners: list
    thresholds: dict
    by_chip: dict = field(default_factory=dict)
    lockout: tuple
    endings: dict
    refusals: dict
    regulated: dict = field(default_factory=dict)
    applications: dict = field(default_factory=dict)
    bursts: dict = field(default_factory=dict)


_LIT = ["off", "delay", "strike", "run"]

LX1691 = Worked(
    example="monitor",
    tunings=(20_000, 41_200, 80_600, 175_000),
    quick=20_000,
    corners=[
        (20_000, "production", {}),
        (80_600, "production", {}),
        (175_000, "early", {}),
        (52_300, "early", {"r_brite_out": 9090, "r_brite_out_vdda": 21e3, "r_brite_r_vdda": 280e3}),
    ],
    thresholds={"ignition": 0.7, "lamp_current": 0.3, "over_voltage": 2.0, "over_current": 2.0},
    lockout=(2.55, 2.35),
    endings={
        "monitor": (_LIT, "LX-05 LX-09 LX-12 LX-18"),
        "pda": (_LIT, "LX-05 LX-09 LX-12 LX-18 LX-24"),
        "analog-pwm": (_LIT, "LX-22 LX-23"),
        "no-strike": (["off", "delay", "strike", "strike_timeout"], "LX-07 LX-08 LX-13 LX-16"),
        "lamp-out": ([*_LIT, "lamp_out"], "LX-11 LX-16"),
        "short": ([*_LIT, "lamp_out"], "LX-11 LX-14 LX-16"),
        "clock-lost": ([*_LIT, "clock_lost"], "LX-20 LX-21"),
    },
    refusals={
        "parts.r_ir=19k": "r_ir: 19 kΩ is out of range",
        "stage.rectifier=half": "rectifier: the LX1691 rectifies both half-waves at I_SNS",
        "stage.c_series=1u": "c_series: unknown key",
    },
    regulated={"monitor": (6e-3, 0.3), "pda": (3.5e-3, 0.075)},
    applications={
        "pda": [
            ((f"parts.r_brite_out_vdda={r3}", f"stage.r_isns={r7}"), milliamperes / 1000)
            for milliamperes, r3, r7 in [
                *[(5.0, "21.0k", 200), (4.5, "21.0k", 221), (4.0, "21.0k", 249)],
                *[(3.5, "21.0k", 287), (3.0, "32.4k", 249), (2.5, "32.4k", 294)],
                *[(2.0, "60.4k", 226), (1.5, "60.4k", 301)],
            ]
        ]
    },
)

SP5000 = Worked(
    example="notebook",
    tunings=(81e-12, 350e-12, 670e-12),
    corners=[
        (350e-12, "SP5000", {}),
        (81e-12, "SP5001", {"c_ctpwm": 3.3e-9, "t_delay": 100e-9, "t_overlap": 50e-9}),
        (670e-12, "SP5002", {"c_ctpwm": 1.5e-9, "t_delay": 500e-9}),
    ],
    thresholds={"lamp_current": 0.6, "over_voltage": 2.0},
    by_chip={"SP5002": {"lamp_current": 0.3}},
    lockout=(4.0, 3.8),
    endings={"open-lamp": (["off", "strike", "open_lamp"], "SP-04 SP-07 SP-08 SP-13")},
    refusals={
        "parts.c_ctosc=1n": "c_ctosc: .* a lamp frequency of 20.122 kHz; allowed: 30",
        "parts.c_ctosc=47p": "c_ctosc: with r_rtdly gives a lamp frequency of 428.13 kHz",
        "parts.c_ctpwm=680p": "c_ctpwm: .* 7478.5 Hz; allowed: 10 Hz to a tenth of the lamp",
        "parts.c_ctpwm=1u": "c_ctpwm: .* burst frequency of 5.0854 Hz",
        "parts.c_sst=100u": "c_sst: with r_rtdly gives a strike time of 410 s",
        "parts.t_delay=4.3us": "t_delay: leaves no room for a pulse: .* µs half period",
        "parts.t_overlap=8.3us": "t_overlap: leaves no room for a pulse",
        "revision=early": "revision: unknown key",
        "stage.r_ocsns=100": "r_ocsns: unknown key",
    },
    bursts={"SP5000": (0.2, 231.15), "SP5001": (0.8, 231.15), "SP5002": (2 / 3, 192.35)},
)

WORKED = {"lx1691": LX1691, "sp5000": SP5000}
