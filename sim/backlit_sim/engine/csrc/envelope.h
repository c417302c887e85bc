// Sums the waveforms into bins of whole drive cycles, so that a mean holds no ripple.
#pragma once

class Envelope {
public:
    bool due(bool cycle_starts) const {
        return clocks_ >= (cycle_starts ? LEAST_CLOCKS : MOST_CLOCKS);
    }

    void add(double sense, double volts, double amperes) {
        clocks_++;
        sums_.sense_mean += sense;
        sums_.voltage_rms += volts * volts;
        sums_.current_rms += amperes * amperes;
        sums_.voltage_peak = std::max(sums_.voltage_peak, std::fabs(volts));
        sums_.current_peak = std::max(sums_.current_peak, std::fabs(amperes));
    }

    Bin close(int64_t tick) {
        Bin bin = std::exchange(sums_, Bin{});
        bin.end = tick;
        bin.sense_mean /= clocks_;
        bin.voltage_rms = std::sqrt(bin.voltage_rms / clocks_);
        bin.current_rms = std::sqrt(bin.current_rms / clocks_);
        clocks_ = 0;
        return bin;
    }

private:
    // The least bounds memory at high lamp frequencies; the most is over the longest period.
    static constexpr int64_t LEAST_CLOCKS = 400, MOST_CLOCKS = 3500;
    int64_t clocks_ = 0;
    Bin sums_{};
};
