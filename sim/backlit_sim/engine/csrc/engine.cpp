// One clock of the gateware, then one step of everything around it. See engine/stepping.py.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <utility>

#include "clock.h"
#include "layout.h"

// Where a plant writes; each pointer moves on as it does.
struct Logs {
    Bin* bins;
    Switching* switchings;
    float* samples;
};

// A pin's voltage: its own, plus a share of a bench sine, plus a share of what it senses.
inline double pin_volts(const Settings& settings, int number, const double* probes, double sine) {
    const Pin& pin = settings.pins[number];
    if (PIN_PROBE[number] < 0) return pin.volts;
    return pin.volts + pin.sine_peak * sine + pin.gain * probes[PIN_PROBE[number]];
}

#include PLANT_HEADER

namespace {

struct Engine {
    VerilatedContext context;
    Vtop top{&context};
    Settings settings{};
    Plant plant;
    int64_t tick = 0;
    Edge last{};
};

}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT Engine* engine_new() {
    auto* engine = new Engine;
    engine->top.eval();
    return engine;
}

EXPORT void engine_free(Engine* engine) { delete engine; }

EXPORT void engine_configure(Engine* engine, const Settings* given) {
    Settings settings = *given;
    for (size_t pin = 0; pin < std::size(settings.pins); pin++)
        if (std::isnan(settings.pins[pin].volts))
            settings.pins[pin].volts = engine->settings.pins[pin].volts;
    engine->settings = settings;
    engine->plant.configure(engine->settings);
}

// Runs up to clock `end`. `counts` receives the numbers of edges, bins and switchings written.
EXPORT void engine_run(Engine* engine, int64_t end, const Event* event, int64_t event_count,
                       Edge* edges, Bin* bins, Switching* switchings, float* samples,
                       int64_t* counts) {
    Top& top = *engine->top.rootp;
    Settings& settings = engine->settings;
    // On the stack, the compiler can see that the Verilated model does not touch it.
    Plant plant = engine->plant;
    Logs logs{bins, switchings, samples};
    const Event* const last_event = event + event_count;
    int64_t edge_count = 0, next_change = engine->tick;
    Edge last = engine->last;

    for (int64_t tick = engine->tick; tick < end; tick++) {
        clock_once(top);
        if (tick == next_change) {
            for (; event != last_event && event->tick == tick; event++)
                settings.pins[event->pin].volts = event->volts;
            next_change = event != last_event ? event->tick : end;
            compare_set_pins(top, [&](int pin) { return settings.pins[pin].volts; });
        }
        plant.step(top, settings, tick, logs);
        const Edge now = edge_at(tick, top);
        int64_t moved = 0;
        for (size_t word = 0; word < std::size(now.words); word++)
            moved |= now.words[word] ^ last.words[word];
        if (moved) edges[edge_count++] = last = now;
    }
    engine->plant = plant;
    engine->tick = end;
    engine->last = last;
    counts[0] = edge_count;
    counts[1] = logs.bins - bins;
    counts[2] = logs.switchings - switchings;
}
