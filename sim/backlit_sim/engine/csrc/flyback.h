// The transformer and its three outputs, in the order LED, CV1, CV2. See stage/flyback.py.
#pragma once

class Flyback {
public:
    double current = 0;  // magnetizing, referred to the primary
    double volts[3] = {};
    double energy_in = 0, energy_lost = 0;

    // `drawn` is the current that leaves each output.
    void step(const PlantSettings& s, bool primary_on, const bool (&connected)[3], const double (&drawn)[3]) {
        if (primary_on) {
            const double rise = s.bus * s.amperes_per_volt;
            energy_in += s.bus * (current + rise / 2) * s.step;
            current += rise;
        } else if (current > 0) {
            deliver(s, connected);
        }
        for (int output = 0; output < 3; output++)
            volts[output] -= drawn[output] * s.volts_per_ampere[output];
    }

    double stored(const PlantSettings& s) const {
        double twice = current * current / s.amperes_per_volt;
        for (int output = 0; output < 3; output++)
            twice += volts[output] * volts[output] / s.volts_per_ampere[output];
        return twice * s.step / 2;
    }

private:
    // The connected output with the lowest reflected voltage takes all the current.
    void deliver(const PlantSettings& s, const bool (&connected)[3]) {
        int lowest = 0;
        double reflected = INFINITY, drop = 0;
        for (int output = 0; output < 3; output++) {
            const double this_drop = s.drop[output] + s.resistance[output] * s.turns[output] * current;
            const double this_one = s.turns[output] * (volts[output] + this_drop);
            if (connected[output] && this_one < reflected) {
                lowest = output;
                reflected = this_one;
                drop = this_drop;
            }
        }
        const double fall = reflected * s.amperes_per_volt;
        // The last step conducts for only part of its time.
        const double mean = fall < current ? current - fall / 2 : current * current / fall / 2;
        const double secondary = s.turns[lowest] * mean;
        volts[lowest] += secondary * s.volts_per_ampere[lowest];
        energy_lost += drop * secondary * s.step;
        current = std::max(current - fall, 0.0);
    }
};
