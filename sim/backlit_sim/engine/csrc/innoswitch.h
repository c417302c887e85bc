// The InnoSwitch3-MX, as stage/flyback.py assumes it to be. Of the InnoMux it sees REQ alone.
#pragma once

class InnoSwitch {
public:
    bool ack = false, fwc = false, sr = false;  // fwc is also its primary switch

    void step(const PlantSettings& s, double req, bool supplied, double primary, bool secondary) {
        if (!supplied) {
            *this = InnoSwitch();
            return;
        }
        const bool has_bus = s.bus >= LEAST_BUS;
        latch_wait_ = req > 2 * V_REF ? latch_wait_ + 1 : 0;
        latched_ = has_bus && (latched_ || latch_wait_ >= s.latch_clocks);
        since_on_++;
        since_off_++;

        const double limit = in_control_ ? s.current_limit : s.current_limit / 2;
        if (fwc && ((since_on_ >= s.least_on_clocks && primary >= limit) || since_on_ >= s.most_on_clocks)) {
            fwc = false;
            since_off_ = 0;
        }
        const bool requested = req > V_REF && req <= 2 * V_REF;
        const bool fire = !latched_ && (answer(s, requested, secondary) || run_alone(s));
        if (fire && has_bus) {
            fwc = true;
            since_on_ = 0;
        }
        ack = ack_left_-- > 0;
        sr = secondary && !fwc && since_off_ >= s.sr_clocks;
    }

private:
    bool in_control_ = false, served_ = false, latched_ = false;
    int64_t since_on_ = 1 << 30, since_off_ = 1 << 30, idle_ = 0, alone_ = 0;
    int64_t waited_ = 0, ack_left_ = 0, latch_wait_ = 0;

    bool answer(const PlantSettings& s, bool requested, bool secondary) {
        if (in_control_ && ++idle_ >= s.restart_clocks) {
            in_control_ = false;
            alone_ = 0;
        }
        if (!requested) served_ = false;
        if (!requested || served_) {
            waited_ = 0;
            return false;
        }
        // It takes control between two of the primary's own cycles.
        if (!in_control_ && (fwc || secondary)) return false;
        const double wait = s.ack_delay_clocks + (secondary ? 0 : s.qr_clocks);
        if (++waited_ < wait || fwc || since_on_ < s.least_period_clocks) return false;
        in_control_ = served_ = true;
        idle_ = 0;
        ack_left_ = s.ack_clocks;
        return true;
    }

    bool run_alone(const PlantSettings& s) {
        if (in_control_) return false;
        if (++alone_ >= s.start_clocks + s.restart_clocks) alone_ = 0;
        return alone_ < s.start_clocks && !waited_ && since_on_ >= s.start_period_clocks;
    }
};
