// The InnoMux's front end, flyback, InnoSwitch and LED strings. See engine/flyback_plant.py.
#pragma once

#include "adc.h"
#include "flyback.h"
#include "innoswitch.h"
#include "led_strings.h"

class Plant {
public:
    Plant() { open_bin(); }

    void configure(const Settings&, const void*) {}

    void step(Top& top, const Settings& settings, int64_t tick, Noise& noise, Logs& logs) {
        const PlantSettings& s = settings.plant;
        const double* const rails = flyback_.volts;
        const double probes[] = {rails[0], rails[1], rails[2], adim_filter_};
        const auto volts = [&](int pin) { return pin_volts(settings, pin, probes, 0); };

        const int sinks = top.led1 | top.led2 << 1 | top.led3 << 2 | top.led4 << 3;
        follow_outputs(top, s);
        // VLED and the sink current change slowly, so only a sink's edge needs an immediate update.
        if (std::exchange(sinks_, sinks) != sinks || tick % STRING_UPDATE_CLOCKS == 0) {
            string_current_ = strings_.step(s, rails[0], sink_current_[1], sinks);
            for (int pin = 0; pin < 4; pin++)
                if (sinks >> pin & 1) widen(bin_.icc_low[pin], bin_.icc_high[pin], strings_.icc[pin]);
        }
        const double fb[] = {volts(FB3_PIN), volts(FB1_PIN), volts(FB2_PIN)};

        innoswitch_.step(s, req_, volts(BP_PIN) >= BP_LOCKOUT, flyback_.current, flyback_.current > 0);
        top.ack = innoswitch_.ack;
        top.fwc = innoswitch_.fwc;
        top.sr = innoswitch_.sr;
        compare_sense_pins(top, settings, volts, levels_);
        const auto convert = [&](int number, auto input) {
            return adcs_[number].step(top.adc_cs_n, top.adc_sclk, top.adc_din, settings.adc_delay, [&](int channel) {
                return noise.frame(settings.noise, tick, number, channel, input(channel));
            });
        };
        top.adc_dout = convert(0, [&](int channel) {
            const double inputs[] = {fb[1],    fb[2],    fb[0],         volts(ADIM_PIN) / 2,
                                     plim_[0], plim_[1], s.temperature, volts(BP_PIN) / 2};
            return inputs[channel];
        }) | convert(1, [&](int channel) {
            return strings_.icc[std::min(channel, 3)] / ICC_DIVIDER;
        }) << 1;

        double drawn[] = {string_current_, s.load[1] * rails[1], s.load[2] * rails[2]};
        string_watts_ += drawn[0] * rails[0];
        load_watts_ += drawn[1] * rails[1] + drawn[2] * rails[2];
        sink_watts_ += strings_.sink_watts;
        // A constant current cannot be drawn from a rail that is nearly discharged.
        const auto draw = [&](int output, double amperes) {
            amperes *= std::min(rails[output], 1.0);
            drawn[output] += amperes;
            controller_watts_ += amperes * rails[output];
        };
        draw(rails[2] >= BP_FROM_CV2 ? 2 : 0, BP_CURRENT);
        if (top.lv_shunt) draw(1, LV_SHUNT_CURRENT);
        if (top.hv_shunt) draw(0, HV_SHUNT_CURRENT);

        *logs.samples++ = rails[1];
        *logs.samples++ = rails[2];
        *logs.samples++ = rails[0];
        for (int pin = 0; pin < 4; pin++) {
            *logs.samples++ = strings_.amperes[pin];
            charge_[pin] += strings_.amperes[pin];
        }
        if (settings.logs_all) {
            *logs.samples++ = innoswitch_.fwc ? flyback_.current : 0;
            *logs.samples++ = flyback_.current * s.step / s.amperes_per_volt;
            *logs.samples++ = flyback_.drain;
        }
        for (int output = 0; output < 3; output++) widen(bin_.fb_low[output], bin_.fb_high[output], fb[output]);

        int64_t selected = top.gdr1 | top.gdr2 << 1;
        if (settings.noise.on) {
            selected = noise.driven(settings.noise, tick, selected, 2);
            if (std::exchange(primary_on_, innoswitch_.fwc) != innoswitch_.fwc) noise.edge(settings.noise, tick);
        }
        const bool connected[] = {true, bool(selected & 1), selected & 2 && s.has_cv2};
        flyback_.step(s, innoswitch_.fwc, connected, drawn);
        if ((tick + 1) % BIN_CLOCKS == 0) *logs.bins++ = close_bin(s, tick + 1, volts(ADIM_PIN));
    }

private:
    static constexpr int STRING_UPDATE_CLOCKS = 8;
    int sinks_ = 0;
    bool primary_on_ = false;
    double string_current_ = 0;
    Flyback flyback_;
    InnoSwitch innoswitch_;
    LedStrings strings_;
    Adc adcs_[2];
    PastLevels levels_ = {};
    double req_ = 0, sink_current_[2] = {}, plim_[2] = {}, adim_filter_ = 0;
    Bin bin_;
    double charge_[4], string_watts_, load_watts_, sink_watts_, controller_watts_;

    // The REQ ladder and the RC filters. The tiny offset keeps them clear of denormal numbers.
    void follow_outputs(const Top& top, const PlantSettings& s) {
        const auto follow = [](double& value, double target, double rate) {
            value += rate * (target + 1e-12 - value);
        };
        follow(req_, s.req_volts[4 - popcount4(top.req_n)], s.req_follow);
        follow(sink_current_[0], top.iset * SINK_FULL_SCALE, s.sink_follow);
        follow(sink_current_[1], sink_current_[0], s.sink_follow);
        follow(adim_filter_, top.probe * ADIM_FILTER_VOLTS, s.adim_follow);
        for (int pin = 0; pin < 2; pin++)
            follow(plim_[pin], top.probe * s.plim_volts[pin], s.plim_follow[pin]);
    }

    static void widen(float& low, float& high, float value) {
        low = std::min(low, value);
        high = std::max(high, value);
    }

    void open_bin() {
        bin_ = Bin{};
        std::fill_n(bin_.fb_low, 3, INFINITY);
        std::fill_n(bin_.fb_high, 3, -INFINITY);
        std::fill_n(bin_.icc_low, 4, INFINITY);
        std::fill_n(bin_.icc_high, 4, -INFINITY);
        std::fill_n(charge_, 4, 0);
        string_watts_ = load_watts_ = sink_watts_ = controller_watts_ = 0;
        flyback_.sums = {};
    }

    Bin close_bin(const PlantSettings& s, int64_t end, double adim) {
        Bin bin = bin_;
        bin.end = end;
        std::copy_n(flyback_.volts, 3, bin.volts);
        for (int pin = 0; pin < 4; pin++) bin.amperes[pin] = charge_[pin] / BIN_CLOCKS;
        bin.adim = adim;
        bin.sink_current = sink_current_[1];
        const Flyback::Sums& sums = flyback_.sums;
        bin.current_peak = sums.current_peak;
        bin.drain_peak = s.bus + s.clamp_ratio * sums.reflected_peak;
        bin.energy_in = sums.energy_in;
        bin.energy_conduction = sums.conduction, bin.energy_switching = sums.switching;
        bin.energy_clamp = sums.clamp, bin.energy_rectifiers = sums.rectifiers;
        bin.energy_strings = string_watts_ * s.step, bin.energy_sinks = sink_watts_ * s.step;
        bin.energy_loads = load_watts_ * s.step, bin.energy_controller = controller_watts_ * s.step;
        bin.stored = flyback_.stored(s);
        for (double& rail : flyback_.volts)
            if (rail < 1e-30) rail = 0;
        open_bin();
        return bin;
    }
};
