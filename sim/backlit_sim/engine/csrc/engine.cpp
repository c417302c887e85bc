// One clock of the gateware, then one step of everything around it. See engine/stepping.py.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <iterator>
#include <utility>

#include "clock.h"
#include "layout.h"
#include "memories.h"
#include "noise.h"
#include "state.h"

// The plant's output buffers. It advances each pointer as it writes.
struct Logs {
    Bin* bins;
    Switching* switchings;
    float* samples;
};

// A pin's voltage: its DC level, plus a bench sine, plus the scaled stage signal that it senses.
inline double pin_volts(const Settings& settings, int number, const double* probes, double sine) {
    const Pin& pin = settings.pins[number];
    if (PIN_PROBE[number] < 0) return pin.volts;
    return pin.volts + pin.sine_peak * sine + pin.gain * probes[PIN_PROBE[number]];
}

#include PLANT_HEADER

namespace {

struct Environment {
    Settings settings{};
    Plant plant;
    Noise noise;
    int64_t tick = 0;
};

// Verilator would otherwise start a thread for each core, for which the model has no work.
struct Context : VerilatedContext {
    Context() { threads(1); }
};

struct Engine : Environment {
    Context context;
    Vtop top{&context};
    Edge last{};
};

}  // namespace

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif

EXPORT Engine* engine_new() {
    auto* engine = new Engine;
    engine->top.eval();
    return engine;
}

EXPORT void engine_free(Engine* engine) { delete engine; }

EXPORT int64_t engine_gateware_size(Engine* engine) { return sizeof(Edge) + state_of(engine->top).size(); }

EXPORT void engine_save_gateware(Engine* engine, uint8_t* saved) {
    const auto state = state_of(engine->top);
    std::memcpy(saved, &engine->last, sizeof(Edge));
    std::memcpy(saved + sizeof(Edge), state.data(), state.size());
}

EXPORT void engine_load_gateware(Engine* engine, const uint8_t* saved, int64_t size) {
    std::memcpy(&engine->last, saved, sizeof(Edge));
    load_state(engine->top, saved + sizeof(Edge), size - sizeof(Edge));
}

EXPORT int64_t engine_environment_size() { return sizeof(Environment); }

EXPORT void engine_save_environment(Engine* engine, Environment* saved) { *saved = *engine; }

EXPORT void engine_load_environment(Engine* engine, const Environment* saved) {
    static_cast<Environment&>(*engine) = *saved;
}

EXPORT void engine_reset_environment(Engine* engine) { static_cast<Environment&>(*engine) = {}; }

// The plant keeps a pointer to `tables`, which must last until the next call.
EXPORT void engine_configure(Engine* engine, const Settings* given, const void* tables) {
    Settings settings = *given;
    for (size_t pin = 0; pin < std::size(settings.pins); pin++)
        if (std::isnan(settings.pins[pin].volts))
            settings.pins[pin].volts = engine->settings.pins[pin].volts;
    engine->settings = settings;
    engine->plant.configure(engine->settings, tables);
    engine->noise.configure(engine->settings.noise);
}

// Runs up to clock `end`. `counts` receives the numbers of edges, bins and switchings written.
//
// A `pin_log` receives the gateware's pins at every clock. With `replays`, it is read in place of the
// gateware, which must then be loaded before it runs again. If an input differs from the log, this
// restores the environment and returns false.
EXPORT __attribute__((flatten)) bool engine_run(Engine* engine, int64_t end, const Event* event, int64_t event_count,
                       uint32_t* pin_log, bool replays, Edge* edges, Bin* bins, Switching* switchings, float* samples,
                       int64_t* counts) {
    const Environment before = *engine;
    Top& top = stepped(engine->top);
    Settings& settings = engine->settings;
    // On the stack, the compiler can see that the Verilated model does not touch it.
    Plant plant = engine->plant;
    Noise& noise = engine->noise;
    const bool is_noisy = settings.noise.on;
    Logs logs{bins, switchings, samples};
    const Event* const last_event = event + event_count;
    int64_t edge_count = 0, next_change = engine->tick;
    Edge last = engine->last;

    for (int64_t tick = engine->tick; tick < end; tick++) {
        if (CAN_REPLAY && __builtin_expect(replays, 0)) set_outputs(top, *pin_log);
        else clock_once(top);
        if (is_noisy) set_inputs(top, noise.clean_inputs(tick));
        if (tick == next_change) {
            for (; event != last_event && event->tick == tick; event++)
                settings.pins[event->pin].volts = event->volts;
            next_change = event != last_event ? event->tick : end;
            compare_set_pins(top, settings, [&](int pin) { return settings.pins[pin].volts; });
        }
        plant.step(top, settings, tick, noise, logs);
        if (is_noisy) set_inputs(top, noise.seen(settings.noise, tick, input_bits(top)));
        if (CAN_REPLAY && __builtin_expect(pin_log != nullptr, 0)) {
            if (!replays) *pin_log = logged_bits(top);
            if (*pin_log++ != logged_bits(top)) {
                static_cast<Environment&>(*engine) = before;
                return false;
            }
        }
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
    return true;
}
