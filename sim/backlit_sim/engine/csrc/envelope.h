// Sums the waveforms into bins of whole drive cycles, so that a mean holds no ripple.
#pragma once

class Envelope {
public:
    // A bin also ends where the drive does, so that no bin mixes a burst with its gap.
    bool due(bool cycle_starts, int64_t longest_period) {
        if (cycle_starts) {
            const bool was_idle = std::exchange(cycle_left_, longest_period) <= 0;
            return clocks_ >= (was_idle ? 1 : LEAST_CLOCKS);
        }
        return --cycle_left_ == 0 || clocks_ >= IDLE_CLOCKS;
    }

    void add(double sense, double winding_volts, double winding_amperes) {
        clocks_++;
        sums_.sense_mean += sense;
        widen(sums_.sense_peak, sense);
        widen(sums_.voltage_peak, winding_volts);
        widen(sums_.secondary_peak, winding_amperes);
    }

    void add_lamp(int lamp, double volts, double amperes) {
        sums_.current_mean[lamp] += std::fabs(amperes);
        sums_.current_rms[lamp] += amperes * amperes;
        widen(sums_.current_peak[lamp], amperes);
        widen(sums_.lamp_voltage_peak[lamp], volts);
    }

    Bin close(int64_t tick) {
        Bin bin = std::exchange(sums_, Bin{});
        bin.end = tick;
        bin.sense_mean /= clocks_;
        for (double& mean : bin.current_mean) mean /= clocks_;
        for (double& rms : bin.current_rms) rms = std::sqrt(rms / clocks_);
        clocks_ = 0;
        return bin;
    }

private:
    // The least bounds memory at high lamp frequencies; an idle bin outlasts the longest cycle.
    static constexpr int64_t LEAST_CLOCKS = 400, IDLE_CLOCKS = 4096;
    int64_t clocks_ = 0, cycle_left_ = 0;
    Bin sums_{};

    template <class Real>
    static void widen(Real& peak, double value) {
        peak = std::max(peak, Real(std::fabs(value)));
    }
};
