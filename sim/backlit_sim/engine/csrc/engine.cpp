// One clock of the gateware, then one step of everything around it. See engine/stepping.py.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <utility>

#include "Vtop.h"
#include "layout.h"

#include "adc.h"
#include "bench_sine.h"
#include "circuit.h"
#include "envelope.h"
#include "gate_drivers.h"
#include "lamp.h"

namespace {

// Everything outside the FPGA. It is copied to the stack for a chunk, where the compiler can see
// that the Verilated model does not touch it.
struct Outside {
    GateDrivers drivers;
    Circuit circuit;
    Lamp lamp;
    Adc adc;
    BenchSine bench_sine;
    Envelope envelope;
    double lamp_current = 0, filter[2] = {};
    int64_t tick = 0, word = 0, halves = 0;
};

// Vtop::eval() also tends thread queues that this model has no use for, at a fifth of the run time.
void set_clock(Vtop& top, bool level) {
    top.clk = level;
    Vtop___024root___eval(top.rootp);
}

struct Engine {
    VerilatedContext context;
    Vtop top{&context};
    Settings settings{};
    Outside outside;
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
    if (settings.shorted) engine->outside.circuit.x[0] = engine->outside.lamp_current = 0;
}

// Runs up to clock `end`. `counts` receives the numbers of edges, bins and switchings written.
EXPORT void engine_run(Engine* engine, int64_t end, const Event* event, int64_t event_count,
                       Edge* edges, Bin* bins, Switching* switchings, float* samples,
                       int64_t* counts) {
    Vtop& top = engine->top;
    Settings& settings = engine->settings;
    Outside o = engine->outside;
    const Event* const last_event = event + event_count;
    int64_t edge_count = 0, bin_count = 0, switching_count = 0;
    const bool on_bench = std::any_of(std::begin(settings.pins), std::end(settings.pins),
                                      [](const Pin& pin) { return pin.sine_peak != 0; });

    for (; o.tick < end; o.tick++) {
        set_clock(top, 1);

        for (; event != last_event && event->tick == o.tick; event++)
            settings.pins[event->pin].volts = event->volts;
        const int64_t halves = half_bits(top) ^ HALVES_AT_REST;
        const int64_t started = halves & ~std::exchange(o.halves, halves);
        const double sine = on_bench ? o.bench_sine.step(o.tick, started, settings.half_period) : 0;

        const double lamp_voltage = o.circuit.x[0];
        const double probes[] = {lamp_voltage, o.lamp_current, o.circuit.x[1]};
        const auto volts = [&](int number) {
            const Pin& pin = settings.pins[number];
            if (PIN_PROBE[number] < 0) return pin.volts;
            return pin.volts + pin.sine_peak * sine + pin.gain * probes[PIN_PROBE[number]];
        };

        const double sense = std::fabs(volts(SENSE_PIN));
        o.filter[0] += settings.filter_follow * (sense - o.filter[0]);
        o.filter[1] += settings.filter_follow * (o.filter[0] - o.filter[1]);
        compare(top, volts);
        top.adc_dout = o.adc.step(
            top.adc_cs_n, top.adc_sclk, top.adc_din, settings.adc_delay, [&](size_t channel) {
                if (channel >= std::size(CHANNEL_PIN)) return 0.0;
                const int pin = CHANNEL_PIN[channel];
                return CHANNEL_GAIN[channel] * (pin == SENSE_PIN ? o.filter[1] : volts(pin));
            });

        if (const int64_t word = recorded_word(top); word != o.word)
            edges[edge_count++] = {o.tick, o.word = word};
        if (o.envelope.due(started & 1, 2 * settings.half_period + 3))
            bins[bin_count++] = o.envelope.close(o.tick);
        o.envelope.add(sense, lamp_voltage, o.lamp_current);
        *samples++ = lamp_voltage;
        *samples++ = o.lamp_current;

        if (o.drivers.step(o.tick, gate_bits(top), settings.rise_delays))
            switchings[switching_count++] = {o.tick, o.drivers.gates, o.circuit.x[1] + o.circuit.x[2]};
        const double mean_current = o.circuit.step(settings.modes, o.drivers.gates, o.lamp.conductance);
        o.lamp.step(settings.lamp, o.circuit.x[0], mean_current);
        if (o.tick % LAMP_UPDATE_CLOCKS == 0) {
            o.lamp.update(settings.lamp);
            o.circuit.flush();
            if (o.filter[1] < 1e-30 && o.filter[0] < 1e-30) o.filter[0] = o.filter[1] = 0;
        }
        o.lamp_current = o.lamp.conductance * o.circuit.x[0];

        set_clock(top, 0);
    }
    engine->outside = o;
    counts[0] = edge_count;
    counts[1] = bin_count;
    counts[2] = switching_count;
}
