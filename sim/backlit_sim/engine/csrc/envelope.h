// Sums the waveforms into bins of whole drive cycles, so that a mean holds no ripple.
#pragma once

class Envelope {
public:
    // A bin also ends where the drive does, so that no bin mixes a burst with its gap.
    bool due(bool cycle_starts, int64_t longest_period) {
        if (cycle_starts) {
            const bool was_idle = std::exchange(cycle_left_, longest_period) <= 0;
            return clocks_ >= (was_idle ? 1 : MIN_CLOCKS);
        }
        return --cycle_left_ == 0 || clocks_ >= IDLE_CLOCKS;
    }

    void add(double sense, double winding_volts, double winding_amperes) {
        clocks_++;
        sense_sum_ += sense;
        sense_peak_ = std::max(sense_peak_, sense);
        if (!WINDING_IS_LAMP) track_peak(voltage_peak_, winding_volts);
        track_peak(secondary_peak_, winding_amperes);
    }

    void add_lamp(int lamp, double volts, double amperes) {
        LampSums& sums = lamps_[lamp];
        const double magnitude = std::fabs(amperes);
        sums.amperes += magnitude;
        sums.squares += magnitude * magnitude;
        sums.current_peak = std::max(sums.current_peak, magnitude);
        track_peak(sums.voltage_peak, volts);
    }

    Bin close(int64_t tick) {
        Bin bin{};
        bin.end = tick;
        bin.sense_mean = sense_sum_ / clocks_;
        bin.sense_peak = sense_peak_;
        bin.voltage_peak = WINDING_IS_LAMP ? lamps_[0].voltage_peak : voltage_peak_;
        bin.secondary_peak = secondary_peak_;
        for (int lamp = 0; lamp < LAMPS; lamp++) {
            const LampSums sums = std::exchange(lamps_[lamp], {});
            bin.current_mean[lamp] = sums.amperes / clocks_;
            bin.current_rms[lamp] = std::sqrt(sums.squares / clocks_);
            bin.current_peak[lamp] = sums.current_peak;
            bin.lamp_voltage_peak[lamp] = sums.voltage_peak;
        }
        sense_sum_ = sense_peak_ = voltage_peak_ = secondary_peak_ = clocks_ = 0;
        return bin;
    }

private:
    // The minimum bounds memory at high lamp frequencies. An idle bin is longer than any cycle.
    static constexpr int64_t MIN_CLOCKS = 400, IDLE_CLOCKS = 4096;
    static constexpr bool WINDING_IS_LAMP = VOLTAGES == 1;

    // Doubles, though a bin keeps some as floats: converting on every clock is slow.
    struct LampSums {
        double amperes, squares, current_peak, voltage_peak;
    } lamps_[LAMPS] = {};
    double sense_sum_ = 0, sense_peak_ = 0, voltage_peak_ = 0, secondary_peak_ = 0;
    int64_t clocks_ = 0, cycle_left_ = 0;

    static void track_peak(double& peak, double value) { peak = std::max(peak, std::fabs(value)); }
};
