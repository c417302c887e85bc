// Adds the flux, the FETs' stress and the energies to each bin. See `bin_record` in lamp_plant.py.
#pragma once

class PowerMeter {
public:
    // After each step of the circuit. `lamp_watts` is that of all lamps together.
    void add(const Circuit& circuit, double lamp_watts) {
        const double* const volts = circuit.watched + FET_VOLTAGES;
        const double* const amperes = circuit.watched + FET_CURRENTS;
        double fet_watts = 0, highest_volts = volts[0], highest_amperes = std::fabs(amperes[0]);
        for (int fet = 0; fet < GATES; fet++) {
            fet_watts += volts[fet] * amperes[fet];
            highest_volts = std::max(highest_volts, volts[fet]);
            highest_amperes = std::max(highest_amperes, std::fabs(amperes[fet]));
        }
        sums_.lamps += lamp_watts;
        sums_.fets += fet_watts;
        sums_.fet_volts = std::max(sums_.fet_volts, highest_volts);
        sums_.fet_amperes = std::max(sums_.fet_amperes, highest_amperes);
        sums_.flux.widen(circuit.x[FLUX]);
        sums_.rail.widen(circuit.watched[RAIL_DEVIATION]);
        if (--until_losses_ > 0) return;
        until_losses_ = LOSS_CLOCKS;
        double roots[RESISTORS];
        circuit.evaluate(circuit.mode().losses, roots);
        for (int row = 0; row < RESISTORS; row++) sums_.resistors[row] += roots[row] * roots[row];
    }

    // `watched` is from just before the FETs whose channels conduct changed from `before` to `after`.
    void switched(const double* watched, int64_t before, int64_t after) {
        for (int fet = 0; fet < GATES; fet++) {
            if ((before & ~after) >> fet & 1) sums_.turn_off.add(watched[FET_CURRENTS + fet]);
            if ((after & ~before) >> fet & 1) sums_.turn_on.add(watched[FET_VOLTAGES + fet]);
        }
    }

    void close(const PlantSettings& plant, Bin& bin) {
        const Sums sums = std::exchange(sums_, {});
        if (sums.flux.low > sums.flux.high) return;  // the circuit has not started
        bin.flux_low = sums.flux.low, bin.flux_high = sums.flux.high;
        bin.rail_low = sums.rail.low, bin.rail_high = sums.rail.high;
        bin.fet_voltage_peak = sums.fet_volts, bin.fet_current_peak = sums.fet_amperes;
        bin.turn_off_current = sums.turn_off.highest, bin.turn_off_squares = sums.turn_off.squares;
        bin.turn_on_voltage = sums.turn_on.highest, bin.turn_on_squares = sums.turn_on.squares;
        bin.lamp_energy = sums.lamps * plant.step, bin.fet_energy = sums.fets * plant.step;
        for (int row = 0; row < RESISTORS; row++)
            bin.losses[plant.circuit.loss_kinds[row]] += sums.resistors[row] * LOSS_CLOCKS * plant.step;
    }

private:
    // The resistors' losses are sampled. A prime number of clocks seldom locks to the drive.
    static constexpr int LOSS_CLOCKS = 7;

    struct Range {
        double low = INFINITY, high = -INFINITY;
        void widen(double value) { low = std::min(low, value), high = std::max(high, value); }
    };
    // A negative value is a body diode's, which switches nothing.
    struct Edges {
        double highest = 0, squares = 0;
        void add(double value) {
            highest = std::max(highest, value);
            squares += value > 0 ? value * value : 0;
        }
    };
    struct Sums {
        double lamps = 0, fets = 0, fet_volts = 0, fet_amperes = 0, resistors[RESISTORS] = {};
        Range flux, rail;
        Edges turn_off, turn_on;
    } sums_;
    int until_losses_ = 0;
};
