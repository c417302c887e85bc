// The InnoSwitch3-MX, with the timing that stage/flyback.py assumes. Its only input is REQ.
#pragma once

class InnoSwitch {
public:
    bool ack = false, fwc = false, sr = false;  // fwc is also the state of the primary switch

    void step(const PlantSettings& s, double req, bool supplied, double primary, bool secondary) {
        if (!supplied) {
            *this = InnoSwitch();
            return;
        }
        const bool has_bus = s.bus >= MIN_BUS;
        latch_wait_ = req > 2 * V_REF ? latch_wait_ + 1 : 0;
        latched_ = has_bus && (latched_ || latch_wait_ >= s.latch_clocks);
        since_on_++;
        since_off_++;

        const double limit = secondary_control_ ? s.current_limit : s.current_limit / 2;
        if (fwc && ((since_on_ >= s.min_on_clocks && primary >= limit) || since_on_ >= s.max_on_clocks)) {
            fwc = false;
            since_off_ = 0;
        }
        const bool requested = req > V_REF && req <= 2 * V_REF;
        const bool fire = !latched_ && (serve_request(s, requested, secondary) || free_run(s));
        if (fire && has_bus) {
            fwc = true;
            since_on_ = 0;
        }
        ack = ack_left_-- > 0;
        sr = secondary && !fwc && since_off_ >= s.sr_clocks;
    }

private:
    bool secondary_control_ = false, served_ = false, latched_ = false;
    int64_t since_on_ = 1 << 30, since_off_ = 1 << 30, idle_ = 0, free_running_ = 0;
    int64_t waited_ = 0, ack_left_ = 0, latch_wait_ = 0;

    bool serve_request(const PlantSettings& s, bool requested, bool secondary) {
        if (secondary_control_ && ++idle_ >= s.restart_clocks) {
            secondary_control_ = false;
            free_running_ = 0;
        }
        if (!requested) served_ = false;
        if (!requested || served_) {
            waited_ = 0;
            return false;
        }
        // The secondary takes control only between two of the primary's own cycles.
        if (!secondary_control_ && (fwc || secondary)) return false;
        const double wait = s.ack_delay_clocks + (secondary ? 0 : s.qr_clocks);
        if (++waited_ < wait || fwc || since_on_ < s.min_period_clocks) return false;
        secondary_control_ = served_ = true;
        idle_ = 0;
        ack_left_ = s.ack_clocks;
        return true;
    }

    bool free_run(const PlantSettings& s) {
        if (secondary_control_) return false;
        if (++free_running_ >= s.start_clocks + s.restart_clocks) free_running_ = 0;
        return free_running_ < s.start_clocks && !waited_ && since_on_ >= s.start_period_clocks;
    }
};
