// Steps any switched linear circuit that stage/circuit.py describes.
#pragma once

class Circuit {
public:
    double x[STATES] = {};

    // `modes` must outlive this.
    void configure(const Mode* modes) {
        const int64_t index = mode_ - modes_;
        modes_ = modes;
        mode_ = modes + index;
        load_with(conductance_);
    }

    void switch_to(int64_t gates) { enter(mode_->on_gates[gates]); }

    // The load is across state 0. Trapezoidal, and solved for the end of the step: stable for any
    // conductance.
    void load_with(double conductance) {
        conductance_ = conductance;
        amperes_per_volt_ = conductance / (2 - conductance * mode_->load[0]);
    }

    // Returns the mean current in the load over the step.
    double step() {
        // A diode that stops may hand over to another at once; the bound only ends a tie.
        for (int hops = 0; hops < 5 && follow_guard(); hops++) {}

        const Mode& mode = *mode_;
        double next[STATES];
        for (int row = 0; row < STATES; row++) next[row] = mode.source[row] + dot(mode.a[row]);
        const double current = (x[0] + next[0]) * amperes_per_volt_;
        for (int row = 0; row < STATES; row++) x[row] = next[row] + mode.load[row] * current;
        return current;
    }

    // Ringing decays into denormal numbers, which are very slow.
    void flush() {
        for (double& value : x)
            if (std::fabs(value) < 1e-30) value = 0;
    }

private:
    const Mode *modes_ = nullptr, *mode_ = nullptr;
    double conductance_ = 0, amperes_per_volt_ = 0;

    double dot(const double* weights) const {
        double sum = weights[0] * x[0];
        for (int column = 1; column < STATES; column++) sum += weights[column] * x[column];
        return sum;
    }

    bool follow_guard() {
        for (const Guard* guard = mode_->guards; guard != mode_->guards + mode_->guard_count; guard++) {
            if (dot(guard->weights) + guard->offset > 0) {
                enter(guard->target);
                return true;
            }
        }
        return false;
    }

    void enter(int64_t mode) {
        mode_ = modes_ + mode;
        load_with(conductance_);
        double next[STATES];
        for (int row = 0; row < STATES; row++) next[row] = dot(mode_->enter[row]);
        std::copy(next, next + STATES, x);
    }
};
