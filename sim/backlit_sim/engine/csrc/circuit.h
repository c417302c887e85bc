// Steps any switched linear circuit that stage/circuit.py describes.
#pragma once

class Circuit {
public:
    double x[STATES] = {};

    // Returns the mean current over the step in a load of this conductance across state 0.
    double step(const Mode* modes, int64_t gates, double conductance) {
        if (gates != gates_) {
            gates_ = gates;
            enter(modes, modes[mode_].on_gates[gates]);
        }
        // A diode that stops may hand over to another at once; the bound only ends a tie.
        for (int hops = 0; hops < 5 && follow_guard(modes); hops++) {}

        const Mode& mode = modes[mode_];
        double next[STATES];
        for (int row = 0; row < STATES; row++) next[row] = mode.source[row] + dot(mode.a[row]);
        // Trapezoidal, and solved for the end of the step: stable for any conductance.
        const double current = (x[0] + next[0]) * (conductance / (2 - conductance * mode.load[0]));
        for (int row = 0; row < STATES; row++) x[row] = next[row] + mode.load[row] * current;
        return current;
    }

    // Ringing decays into denormal numbers, which are very slow.
    void flush() {
        for (double& value : x)
            if (std::fabs(value) < 1e-30) value = 0;
    }

private:
    int64_t mode_ = 0, gates_ = 0;

    double dot(const double* weights) const {
        double sum = weights[0] * x[0];
        for (int column = 1; column < STATES; column++) sum += weights[column] * x[column];
        return sum;
    }

    bool follow_guard(const Mode* modes) {
        for (const Guard& guard : modes[mode_].guards) {
            if (dot(guard.weights) + guard.offset > 0) {
                enter(modes, guard.target);
                return true;
            }
        }
        return false;
    }

    void enter(const Mode* modes, int64_t mode) {
        mode_ = mode;
        double next[STATES];
        for (int row = 0; row < STATES; row++) next[row] = dot(modes[mode].enter[row]);
        std::copy(next, next + STATES, x);
    }
};
