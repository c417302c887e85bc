// The LED strings and their sinks. See stage/flyback.py.
#pragma once

// Without a CPU flag, the compiler's own population count is a function call.
inline int popcount4(int bits) { return 0x4332322132212110 >> 4 * bits & 7; }

class LedStrings {
public:
    double amperes[4] = {}, icc[4] = {}, sink_watts = 0;

    // `sinks` has a bit for each sink that is on. Returns the current drawn from VLED.
    double step(const PlantSettings& s, double vled, double sink_current, int sinks) {
        double total = sink_watts = 0;
        for (int first = 0, count; first < 4; first += count) {
            count = int(s.string_pins[first]);
            const int on = popcount4(sinks >> first & ((1 << count) - 1));
            const double headroom = vled - s.string_knee[first];
            double current = 0, pin = 0;
            if (s.string_grounded[first]) {
                current = std::max(headroom, 0.0) * s.string_conductance[first];
            } else if (!on) {
                // LEDs leak well below their knee, and the pull-up holds the pin otherwise.
                pin = std::max(ICC_PULL_UP, vled - LEAKAGE_KNEE * s.string_knee[first]);
            } else if (headroom > 0) {
                current = on * sink_current;
                pin = headroom - current * s.string_resistance[first];
                if (pin < sink_current * SINK_RESISTANCE) {  // the sinks are saturated
                    current = headroom / (s.string_resistance[first] + SINK_RESISTANCE / on);
                    pin = current * SINK_RESISTANCE / on;
                }
            }
            total += current;
            sink_watts += current * pin;
            for (int each = first; each < first + count; each++) {
                icc[each] = pin;
                if (s.string_grounded[first]) amperes[each] = each == first ? current : 0;
                else amperes[each] = sinks >> each & 1 ? current / on : 0;
            }
        }
        return total;
    }
};
