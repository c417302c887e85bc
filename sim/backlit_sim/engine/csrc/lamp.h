// The lamp of stage/lamp.py: open until it breaks down, then a resistor that follows its current.
#pragma once

class Lamp {
public:
    double conductance = 0;

    void step(const LampSettings& lamp, double volts, double amperes) {
        if (!lamp.present) return;
        if (lit_) {
            square_ += lamp.follow * (amperes * amperes - square_);
        } else if (std::fabs(volts) >= breakdown(lamp)) {
            lit_ = true;
            square_ = lamp.breakdown_square;
        }
    }

    void update(const LampSettings& lamp) {
        if (!lamp.present) square_ *= lamp.arc_decay;
        const bool contact_breaks = lit_ && lamp.contact_updates > 0 && ++lit_updates_ > lamp.contact_updates;
        if (lit_ && (square_ < lamp.extinction_square || contact_breaks)) {
            lit_ = false;
            lit_updates_ = 0;
            warmth_ = 1;
            warm_updates_ = lamp.warm_updates;
        }
        if (lit_) {
            const double rms = std::sqrt(square_);
            conductance = rms * lamp.per_volt * (1 + lamp.slope * rms);
            return;
        }
        conductance = 0;
        if (warm_updates_ > 0) warm_updates_--;
        else warmth_ = warmth_ > 1e-9 ? warmth_ * lamp.cooling : 0;
    }

private:
    bool lit_ = false;
    double square_ = 0, warmth_ = 0, warm_updates_ = 0, lit_updates_ = 0;

    double breakdown(const LampSettings& lamp) const {
        return lamp.strike_peak + warmth_ * (lamp.relight_peak - lamp.strike_peak);
    }
};
