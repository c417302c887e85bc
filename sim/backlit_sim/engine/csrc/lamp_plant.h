// A CCFL controller's front end, stage and lamp. See engine/lamp_plant.py.
#pragma once

#include "adc.h"
#include "bench_sine.h"
#include "circuit.h"
#include "envelope.h"
#include "gate_drivers.h"
#include "lamp.h"

class Plant {
public:
    void configure(const Settings& settings) {
        circuit_.configure(settings.plant.modes);
        if (settings.plant.shorted) circuit_.x[0] = lamp_current_ = 0;
        on_bench_ = std::any_of(std::begin(settings.pins), std::end(settings.pins),
                                [](const Pin& pin) { return pin.sine_peak != 0; });
    }

    void step(Top& top, const Settings& settings, int64_t tick, Logs& logs) {
        const PlantSettings& plant = settings.plant;
        const int64_t halves = half_bits(top) ^ HALVES_AT_REST;
        const int64_t started = halves & ~std::exchange(halves_, halves);
        const double sine = on_bench_ ? bench_sine_.step(tick, started, plant.half_period) : 0;

        const double lamp_voltage = circuit_.x[0];
        const double probes[] = {lamp_voltage, lamp_current_, circuit_.x[1]};
        const auto volts = [&](int pin) { return pin_volts(settings, pin, probes, sine); };

        const double sense = std::fabs(volts(SENSE_PIN));
        filter_[0] += plant.filter_follow * (sense - filter_[0]);
        filter_[1] += plant.filter_follow * (filter_[0] - filter_[1]);
        compare_sense_pins(top, volts);
        top.adc_dout = adc_.step(
            top.adc_cs_n, top.adc_sclk, top.adc_din, settings.adc_delay, [&](size_t channel) {
                if (channel >= std::size(CHANNEL_PIN)) return 0.0;
                const int pin = CHANNEL_PIN[channel];
                return CHANNEL_GAIN[channel] * (pin == SENSE_PIN ? filter_[1] : volts(pin));
            });

        if (envelope_.due(started & 1, plant.longest_period))
            *logs.bins++ = envelope_.close(tick);
        envelope_.add(sense, lamp_voltage, lamp_current_);
        *logs.samples++ = lamp_voltage;
        *logs.samples++ = lamp_current_;

        if (drivers_.step(tick, gate_bits(top), plant.rise_delays)) {
            *logs.switchings++ = {tick, drivers_.gates, circuit_.x[1] + circuit_.x[2]};
            circuit_.switch_to(drivers_.gates);
        }
        const double mean_current = circuit_.step();
        lamp_.step(plant.lamp, circuit_.x[0], mean_current);
        if (uint64_t(tick) % LAMP_UPDATE_CLOCKS == 0) {
            lamp_.update(plant.lamp);
            circuit_.load_with(lamp_.conductance);
            circuit_.flush();
            if (filter_[1] < 1e-30 && filter_[0] < 1e-30) filter_[0] = filter_[1] = 0;
        }
        lamp_current_ = lamp_.conductance * circuit_.x[0];
    }

private:
    GateDrivers drivers_;
    Circuit circuit_;
    Lamp lamp_;
    Adc adc_;
    BenchSine bench_sine_;
    Envelope envelope_;
    double lamp_current_ = 0, filter_[2] = {};
    int64_t halves_ = 0;
    bool on_bench_ = false;
};
