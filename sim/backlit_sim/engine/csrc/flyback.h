// The transformer and its three outputs, in the order LED, CV1, CV2. See stage/flyback.py.
#pragma once

class Flyback {
public:
    double current = 0;  // magnetizing, referred to the primary
    double volts[3] = {};
    double drain = 0;  // without its ringing

    // Since the start of the bin.
    struct Sums {
        double energy_in, conduction, switching, clamp, rectifiers, current_peak, reflected_peak;
    } sums = {};

    // `drawn` is the current that leaves each output.
    void step(const PlantSettings& s, bool primary_on, const bool (&connected)[3], const double (&drawn)[3]) {
        if (std::exchange(was_on_, primary_on) != primary_on) primary_on ? turn_on(s) : turn_off(s);
        if (primary_on) {
            const double drop = s.primary_ohms * current, rise = (s.bus - drop) * s.amperes_per_volt;
            const double charge = (current + rise / 2) * s.step;
            sums.energy_in += s.bus * charge;
            sums.conduction += drop * charge;
            current += rise;
            sums.current_peak = std::max(sums.current_peak, current);
            drain = s.fet_ohms * current;
        } else if (current > 0) {
            deliver(s, connected);
        } else {
            drain = s.bus;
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
    bool was_on_ = false;
    double reflected_ = 0;

    // The FET discharges its capacitance: from the plateau, or from a valley once the core is empty.
    void turn_on(const PlantSettings& s) {
        const double across = current > 0 ? s.bus + reflected_ : std::max(s.bus - reflected_, 0.0);
        const double joules = s.fet_farads * across * across / 2;
        sums.energy_in += joules;
        sums.switching += joules;
    }

    void turn_off(const PlantSettings& s) {
        const double before = std::exchange(current, current * s.past_clamp);
        sums.clamp += (before * before - current * current) / s.amperes_per_volt * s.step / 2;
    }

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
        sums.rectifiers += drop * secondary * s.step;
        sums.reflected_peak = std::max(sums.reflected_peak, reflected_ = reflected);
        drain = s.bus + reflected;
        current = std::max(current - fall, 0.0);
    }
};
