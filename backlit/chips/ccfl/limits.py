"""The thresholds of a lamp's review. Of a pair, the first gives advice and the second a failure."""

#: The set current, over the lamp's rating.
HIGH, TOO_HIGH = 1.1, 1.2
#: The true RMS current over the rating. Narrow pulses raise it above the rectified mean ÷ 0.9.
HIGH_RMS, TOO_HIGH_RMS = 1.25, 1.4
#: The current at full brightness, over the rating.
LOW, TOO_LOW = 0.75, 0.5
#: The current at maximum duty, over the set current.
WEAK, TOO_WEAK = 0.97, 0.9
#: The current loop's ripple: half its peak-to-peak value, over the mean.
RIPPLE, OSCILLATION = 0.1, 0.2
#: The lamp current moves by up to this multiple of the share by which its supply moves.
SUPPLY_GAIN = 4
#: The current in ``r_parallel``, over the lamps' current.
LEAKY, TOO_LEAKY = 0.1, 0.25

#: The difference between the highest and the lowest lamp current, over their mean.
IMBALANCE = 0.15
#: The highest cycle's current, over the set current.
OVERSHOOT = 2.5
USUAL_CREST = (1.3, 1.6)

#: The voltage over its limit: advice in the strike, advice in run, and a failure in either.
STRIKE_OVERSHOOT, RUN_OVERSHOOT, FAR_OVER = 1.10, 1.25, 1.5
#: The voltage that the stage and its limits allow, over the strike voltage.
STRIKE_MARGIN = 1.1
#: An open lamp overstresses an unrated winding above both this multiple of the strike voltage and
#: this many volts.
OPEN_OVER_STRIKE, OPEN_VOLTS = 2.0, 4000
#: The over-current limit, over the current that the stage needs.
LOOSE_CURRENT_LIMIT = 4.0

#: The relative error that the estimate is allowed. A smaller shortfall is only advice.
ESTIMATE_ERROR = 0.1

#: Below this fraction of its rated current, a lamp counts as dark.
DARK = 0.03

#: A lit lamp has dropped out once it has been below this fraction of its set current for this long.
DROPOUT, DROPOUT_TIME = 0.5, 1e-3

#: A good transformer's magnetizing inductance is at least this multiple of its leakage.
MIN_MAGNETIZING_RATIO = 1.5
