// Records a stage that is inside the gateware. See virtual/plant.py.
#pragma once

#include "envelope.h"

class Plant {
public:
    void configure(const Settings&, const void*) { has_loaded_ = false; }

    [[gnu::always_inline]] void step(Top& top, const Settings& settings, int64_t tick, Noise&, Logs& logs) {
        const PlantSettings& plant = settings.plant;
        if (!std::exchange(has_loaded_, true)) load_memories(top, plant.words);

        const int64_t halves = half_bits(top) ^ HALVES_AT_REST;
        const int64_t started = halves & ~std::exchange(halves_, halves);
        const double volts = plant.lamp_voltage * int16_t(top.lamp_voltage);
        const double amperes = plant.lamp_current * int16_t(top.lamp_current);
        *logs.samples++ = volts;
        *logs.samples++ = amperes;

        if (envelope_.due(started & 1, plant.longest_period)) *logs.bins++ = envelope_.close(tick);
        envelope_.add(1e-3 * top.sense_mv, plant.lamp_voltage * int16_t(top.winding_voltage),
                      plant.secondary * int16_t(top.secondary));
        envelope_.add_lamp(0, volts, amperes);
        if (top.fets != std::exchange(fets_, top.fets)) {
            const int current = int16_t(top.drive_current);
            *logs.switchings++ = {tick, fets_, current > 0 ? FORWARD_DIODES : current < 0 ? BACKWARD_DIODES : 0};
        }
    }

private:
    Envelope envelope_;
    int64_t halves_ = 0, fets_ = 0;
    bool has_loaded_ = false;
};
