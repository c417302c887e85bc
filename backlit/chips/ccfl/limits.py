"""Where the review of a lamp draws its lines. docs/review.md gives the reasons."""

#: The current over the lamp's rating: for advice, and for a failure.
HIGH, TOO_HIGH = 1.1, 1.2
#: The same for its true RMS value, which narrow pulses raise above the mean ÷ 0.9.
HIGH_RMS, TOO_HIGH_RMS = 1.25, 1.4
#: The current over the rating at full brightness.
LOW, TOO_LOW = 0.75, 0.5
#: The current over its set value, with the stage giving all that it can.
SHORT, TOO_SHORT = 0.97, 0.9
#: The difference between the highest and the lowest lamp, over their mean.
UNEVEN = 0.15
#: Half the swing of the settled current from cycle to cycle, over its mean.
RIPPLE, OSCILLATION = 0.1, 0.2
#: The highest cycle over the set current.
OVERSHOOT = 2.5
USUAL_CREST = (1.3, 1.6)

#: The voltage over its limit, while striking and after; and for a failure in either.
STRIKE_OVERSHOOT, RUN_OVERSHOOT, FAR_OVER = 1.10, 1.25, 1.5
#: What the stage and its limits allow, over what the strike needs.
STRIKE_MARGIN = 1.1
#: The voltage on an open lamp is more than a transformer is built for above both of these.
OPEN_OVER_STRIKE, OPEN_VOLTS = 2.0, 4000
#: The over-current limit, over what the stage needs.
LOOSE_CURRENT_LIMIT = 4.0

#: The estimate is trusted to this share. Within it, a shortfall is only advice.
ESTIMATE_ERROR = 0.1

#: Under this share of its rating a lamp is dark.
DARK = 0.03

#: A lit lamp has dropped out once it has been under this share of its set current for this long.
DROPOUT, DROPOUT_TIME = 0.5, 1e-3

#: A sound transformer's magnetizing inductance is at least this many times its leakage.
LEAST_MAGNETIZING = 1.5
#: What ``r_parallel`` draws, over its lamps' current: for advice, and for a failure.
LEAKY, TOO_LEAKY = 0.1, 0.25
