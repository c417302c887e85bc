// A CCFL controller's front end, stage and lamps. See engine/lamp_plant.py.
#pragma once

#include "adc.h"
#include "bench_sine.h"
#include "circuit.h"
#include "envelope.h"
#include "gate_drivers.h"
#include "lamp.h"
#include "power_meter.h"

// The largest magnitude, as a diode OR gives it. A single signal keeps its sign.
template <int SIZE>
inline double highest(const double* values) {
    double found = values[0];
    for (int index = 1; index < SIZE; index++) found = std::max(std::fabs(found), std::fabs(values[index]));
    return found;
}

// The current that the sense pin sees, from the lamps' return currents and any diodes.
inline double sensed_current(const PlantSettings& plant, const double (&returning)[LAMPS]) {
    if (LAMPS == 1 || !plant.senses_highest) {
        const double total = dot(plant.sensed, returning);
        return plant.half_wave ? std::max(total, 0.0) : total;
    }
    double found = 0;
    for (int lamp = 0; lamp < LAMPS; lamp++) {
        const double amperes = plant.sensed[lamp] * returning[lamp];
        found = std::max(found, plant.half_wave ? amperes : std::fabs(amperes));
    }
    return found;
}

class Plant {
public:
    void configure(const Settings& settings, const void* tables) {
        double before[LAMPS];
        std::copy_n(circuit_.x, LAMPS, before);
        circuit_.configure(settings.plant.circuit, static_cast<const Mode*>(tables), drivers_.gates);
        for (int lamp = 0; lamp < LAMPS; lamp++) last_volts_[lamp] += circuit_.x[lamp] - before[lamp];
        on_bench_ = std::any_of(std::begin(settings.pins), std::end(settings.pins),
                                [](const Pin& pin) { return pin.sine_peak != 0; });
    }

    // If this is not inlined, the compiler reloads the plant's state on every clock.
    [[gnu::always_inline]] void step(Top& top, const Settings& settings, int64_t tick, Noise& noise, Logs& logs) {
        const PlantSettings& plant = settings.plant;
        const int64_t halves = half_bits(top) ^ HALVES_AT_REST;
        const int64_t started = halves & ~std::exchange(halves_, halves);
        const double sine = on_bench_ ? bench_sine_.step(tick, started, plant.half_period) : 0;

        double returning[LAMPS];
        for (int lamp = 0; lamp < LAMPS; lamp++) {
            const double lamp_volts = circuit_.x[lamp], amperes = lamps_[lamp].conductance * lamp_volts;
            const double before = std::exchange(last_volts_[lamp], lamp_volts);
            returning[lamp] = amperes;
            // Adding zero would give the same result, but lengthen the sense pin's dependency chain.
            if (plant.return_amperes_per_volt != 0)
                returning[lamp] += plant.return_amperes_per_volt * (lamp_volts - before);
            *logs.samples++ = lamp_volts;
            *logs.samples++ = amperes;
        }
        if (settings.logs_all) log_power_stage(logs);
        const double* const windings = circuit_.watched + SENSED_CURRENTS;
        const double lamp_current = sensed_current(plant, returning);
        const double probes[] = {
            highest<WINDINGS>(circuit_.x + VOLTAGES - WINDINGS),
            lamp_current,
            plant.sums_windings ? dot(plant.transformers, windings) : highest<WINDINGS>(windings),
            watch_tripped_ ? 0 : lamp_current,
            circuit_.watched[RAIL_DEVIATION],
        };
        const auto volts = [&](int pin) { return pin_volts(settings, pin, probes, sine); };

        const double sense = std::fabs(volts(SENSE_PIN));
        filter_[0] += plant.filter_follow * (sense - filter_[0]);
        filter_[1] += plant.filter_follow * (filter_[0] - filter_[1]);
        compare_sense_pins(top, settings, volts, levels_);
        top.adc_dout = adc_.step(
            top.adc_cs_n, top.adc_sclk, top.adc_din, settings.adc_delay, [&](size_t channel) {
                if (channel >= std::size(CHANNEL_PIN)) return 0;
                const int pin = CHANNEL_PIN[channel];
                const double input = CHANNEL_GAIN[channel] * (pin == SENSE_PIN ? filter_[1] : volts(pin));
                return noise.frame(settings.noise, tick, 0, channel, input);
            });

        if (envelope_.due(started & 1, plant.longest_period)) {
            *logs.bins = envelope_.close(tick);
            meter_.close(plant, *logs.bins++);
        }
        envelope_.add(sense, probes[0], probes[2]);
        for (int lamp = 0; lamp < LAMPS; lamp++)
            envelope_.add_lamp(lamp, circuit_.x[lamp], lamps_[lamp].conductance * circuit_.x[lamp]);

        const int64_t pins = gate_bits(top);
        const int64_t driven = settings.noise.on ? noise.driven(settings.noise, tick, pins, GATES) : pins;
        if (drivers_.step(tick, driven, plant.rise_delays)) {
            if (settings.noise.on) noise.edge(settings.noise, tick);
            switch_fets(tick, logs);
        }
        if (circuit_.has_started()) {
            double means[LAMPS], watts = 0;
            circuit_.step(means);
            for (int lamp = 0; lamp < LAMPS; lamp++) {
                const double lamp_volts = circuit_.x[lamp];
                lamps_[lamp].step(plant.lamps[lamp], lamp_volts, means[lamp]);
                watts += plant.lamp_counts[lamp] * lamp_volts * means[lamp];
            }
            meter_.add(circuit_, watts);
        }
        if (uint64_t(tick) % LAMP_UPDATE_CLOCKS == 0) {
            double conductances[LAMPS];
            for (int lamp = 0; lamp < LAMPS; lamp++) {
                lamps_[lamp].update(plant.lamps[lamp]);
                conductances[lamp] = lamps_[lamp].conductance;
            }
            circuit_.load_with(conductances);
            circuit_.flush();
            watch_tripped_ = plant.lamp_watch && *std::min_element(conductances, conductances + LAMPS) == 0;
            if (filter_[1] < 1e-30 && filter_[0] < 1e-30) filter_[0] = filter_[1] = 0;
        }
    }

private:
    GateDrivers drivers_;
    Circuit circuit_;
    Lamp lamps_[LAMPS];
    Adc adc_;
    BenchSine bench_sine_;
    Envelope envelope_;
    PowerMeter meter_;
    PastLevels levels_ = {};
    double last_volts_[LAMPS] = {}, filter_[2] = {};
    int64_t halves_ = 0;
    bool on_bench_ = false, watch_tripped_ = false;

    [[gnu::noinline]] void switch_fets(int64_t tick, Logs& logs) {
        double before[WATCHED];
        std::copy_n(circuit_.watched, WATCHED, before);
        const int64_t channels = circuit_.mode().channels;
        int64_t diodes = 0;
        for (int fet = 0; fet < GATES; fet++) diodes |= int64_t(before[FET_CURRENTS + fet] < -MIN_DIODE_AMPERES) << fet;
        *logs.switchings++ = {tick, drivers_.gates, diodes & ~channels};
        circuit_.switch_to(drivers_.gates);
        if (circuit_.has_started()) meter_.switched(before, channels, circuit_.mode().channels);
    }

    // In the order of `LampPlant.more_waveforms`.
    [[gnu::noinline]] void log_power_stage(Logs& logs) const {
        double values[4];
        circuit_.evaluate(circuit_.mode().waveforms, values);
        for (const double value : values) *logs.samples++ = value;
        *logs.samples++ = circuit_.x[FLUX];
        for (int fet = 0; fet < GATES; fet++) {
            *logs.samples++ = circuit_.watched[FET_VOLTAGES + fet];
            *logs.samples++ = circuit_.watched[FET_CURRENTS + fet];
        }
    }
};
