// The disturbances of stage/noise.py. Without noise, only `frame` is called.
#pragma once

// The last 64 clocks of a few bits.
class History {
public:
    void add(int64_t tick, int64_t bits) {
        if (tick == 0) std::fill_n(bits_, 64, bits);
        bits_[tick & 63] = bits;
    }
    int64_t at(int64_t tick) const { return bits_[tick & 63]; }

private:
    uint16_t bits_[64] = {};
};

class Noise {
public:
    void configure(const NoiseSettings& settings) {
        if (state_ || !settings.on) return;
        state_ = settings.seed;
        schedule_event(settings, 0);
    }

    // The comparators' outputs without noise, which their hysteresis needs.
    int64_t clean_inputs(int64_t tick) const { return inputs_.at(tick - 1); }

    // What the FPGA sees of `inputs`.
    int64_t seen(const NoiseSettings& s, int64_t tick, int64_t inputs) {
        inputs_.add(tick, inputs);
        if (tick >= next_event_) random_event(s, tick);
        if (tick == spike_ends_) inverted_ = 0;
        return inputs_.at(tick - s.input_delay) ^ inverted_;
    }

    // The gate drivers' outputs, with their delays and skews.
    int64_t driven(const NoiseSettings& s, int64_t tick, int64_t pins, int gates) {
        if (tick == 0) driven_ = pins;
        if (pins != gates_.at(tick - 1)) settled_ = tick + 64;
        gates_.add(tick, pins);
        if (tick > settled_) return driven_;
        for (int gate = 0; gate < gates; gate++) {
            const int64_t bit = int64_t(1) << gate;
            const int64_t rose = gates_.at(tick - s.rise_delays[gate]), fell = gates_.at(tick - s.fall_delays[gate]);
            const bool rises_later = s.rise_delays[gate] > s.fall_delays[gate];
            driven_ = (driven_ & ~bit) | ((rises_later ? rose & fell : rose | fell) & bit);
        }
        return driven_;
    }

    // A FET has switched.
    void edge(const NoiseSettings& s, int64_t tick) {
        int64_t inputs = 0;
        for (int input = 0; input < INPUTS; input++) inputs |= int64_t(uniform() < s.edge_chance) << input;
        spike(s, tick, inputs);
    }

    // The ADC's sixteen bits for an input of `volts`.
    int frame(const NoiseSettings& s, int64_t tick, int converter, int channel, double volts) {
        if (!s.on) return code_of(volts);
        volts += s.adc_offsets[converter][channel] + s.adc_noise * (2 * uniform() - 1);
        if (tick <= analog_ends_) volts += analog_sign_ * s.analog_spike;
        if (converter != corrupted_adc_) return code_of(volts);
        corrupted_adc_ = -1;
        // The ends of the range are the readings that do most harm.
        const int wrong = std::clamp(int(8192 * uniform()) - 2048, 0, 4095);
        return wrong | garbled_ << 12;
    }

private:
    History inputs_, gates_;
    uint64_t state_ = 0;
    int64_t inverted_ = 0, spike_ends_ = -9, analog_ends_ = -1, next_event_ = 0, driven_ = 0, settled_ = 0;
    int corrupted_adc_ = -1, analog_sign_ = 1;
    bool garbled_ = false;

    static int code_of(double volts) { return int(std::clamp(volts * 1000 + 0.5, 0.0, 4095.0)); }

    // xorshift64*. The standard library's distributions differ between compilers.
    double uniform() {
        state_ ^= state_ >> 12, state_ ^= state_ << 25, state_ ^= state_ >> 27;
        return (state_ * 0x2545F4914F6CDD1D >> 11) * 0x1p-53;
    }

    void schedule_event(const NoiseSettings& s, int64_t tick) {
        const double clocks = s.min_gap - s.mean_wait * std::log(1 - uniform());
        next_event_ = clocks < 1e18 ? tick + int64_t(clocks) : INT64_MAX;
    }

    void random_event(const NoiseSettings& s, int64_t tick) {
        const double kind = uniform();
        if (kind < s.shares[0]) {
            spike(s, tick, int64_t(1) << int(INPUTS * uniform()));
        } else {
            corrupted_adc_ = int(CONVERTERS * uniform());
            garbled_ = kind >= s.shares[1];
        }
        schedule_event(s, tick);
    }

    // A logic spike directly after another is dropped, as the two would merge into a longer one.
    void spike(const NoiseSettings& s, int64_t tick, int64_t inputs) {
        analog_ends_ = tick + s.analog_spike_clocks;
        analog_sign_ = uniform() < 0.5 ? 1 : -1;
        const int64_t clocks = int64_t(s.spike_clocks + uniform());  // the clock edges that it covers
        if (tick <= spike_ends_ || !clocks) return;
        inverted_ = inputs;
        spike_ends_ = tick + clocks;
    }
};
