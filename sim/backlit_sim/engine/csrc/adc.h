// The ADC128S102 at its pins.
#pragma once

class Adc {
public:
    // `sample(channel)` gives the frame's sixteen bits. Returns DOUT as the FPGA sees it, `delay`
    // clocks late.
    template <class Sample>
    bool step(bool cs_n, bool sclk, bool din, int64_t delay, Sample sample) {
        if (cs_n) {
            falls_ = 0;
            dout_ = true;  // high impedance; modelled as high so that a misframed reading shows
        } else if (sclk_ && !sclk) {
            falls_ = falls_ % 16 + 1;
            if (falls_ == 1) channel_ = next_channel_;
            // It tracks for three periods, then holds. Four zeros precede the twelve data bits.
            if (falls_ == 4) frame_ = sample(channel_);
            dout_ = falls_ >= 4 && (frame_ >> (16 - falls_) & 1);
        } else if (!sclk_ && sclk && falls_ >= 3 && falls_ <= 5) {
            next_channel_ = (next_channel_ << 1 | din) & 7;
        }
        sclk_ = sclk;
        history_ = history_ << 1 | dout_;
        return history_ >> delay & 1;
    }

private:
    bool sclk_ = true, dout_ = true;
    int falls_ = 0, channel_ = 0, next_channel_ = 0, frame_ = 0;
    uint32_t history_ = 0;
};
