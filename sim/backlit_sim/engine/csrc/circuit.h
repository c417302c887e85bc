// Steps any switched linear circuit that stage/circuit.py describes.
#pragma once

template <int SIZE>
inline double dot(const double (&weights)[SIZE], const double (&values)[SIZE]) {
    double sum = weights[0] * values[0];
    for (int index = 1; index < SIZE; index++) sum += weights[index] * values[index];
    return sum;
}

class Circuit {
public:
    double x[STATES] = {};

    const double* winding_voltages() const { return x + VOLTAGES - WINDINGS; }
    const double* winding_currents() const { return x + VOLTAGES; }
    double magnetizing_current() const { return x[VOLTAGES + WINDINGS]; }

    // `modes` must outlive this.
    void configure(const Mode* modes, const double (&enter)[STATES][STATES]) {
        const int64_t index = mode_ - modes_;
        modes_ = modes;
        mode_ = modes + index;
        solve_loads();
        jump(enter);
    }

    void switch_to(int64_t gates) { enter(mode_->on_gates[gates]); }

    // Load n is across state n.
    void load_with(const double (&conductances)[LAMPS]) {
        std::copy_n(conductances, LAMPS, conductances_);
        solve_loads();
    }

    // Gives the mean current in each load over the step.
    void step(double (&currents)[LAMPS]) {
        // A diode that stops may hand over to another at once; the limit only prevents an endless loop.
        for (int hops = 0; hops < 5 && follow_guard(); hops++) {}

        const Mode& mode = *mode_;
        double next[STATES], both_ends[LAMPS];
        for (int row = 0; row < STATES; row++) next[row] = mode.source[row] + dot(mode.a[row], x);
        for (int load = 0; load < LAMPS; load++) both_ends[load] = x[load] + next[load];
        for (int load = 0; load < LAMPS; load++) currents[load] = dot(amperes_per_volt_[load], both_ends);
        for (int row = 0; row < STATES; row++) x[row] = next[row] + dot(mode.load[row], currents);
    }

    // Nothing is stored and nothing drives it, so a step would change nothing.
    bool is_at_rest() const {
        const auto is_zero = [](double value) { return value == 0; };
        return std::all_of(x, x + STATES, is_zero) && std::all_of(mode_->source, mode_->source + STATES, is_zero) &&
               std::all_of(mode_->guards, mode_->guards + mode_->guard_count,
                           [](const Guard& guard) { return guard.offset <= 0; });
    }

    // Ringing decays into denormal numbers, which are very slow.
    void flush() {
        for (double& value : x)
            if (std::fabs(value) < 1e-30) value = 0;
    }

private:
    const Mode *modes_ = nullptr, *mode_ = nullptr;
    double conductances_[LAMPS] = {}, amperes_per_volt_[LAMPS][LAMPS] = {};

    // Trapezoidal, and solved for the end of the step: stable for any conductance. The loads are
    // coupled through capacitors alone, so the elimination needs no pivoting.
    void solve_loads() {
        double left[LAMPS][LAMPS];
        auto& right = amperes_per_volt_;
        for (int row = 0; row < LAMPS; row++) {
            for (int column = 0; column < LAMPS; column++) {
                left[row][column] = 2 * (row == column) - conductances_[row] * mode_->load[row][column];
                right[row][column] = row == column ? conductances_[row] : 0;
            }
        }
        for (int pivot = 0; pivot < LAMPS; pivot++) {
            for (int row = 0; row < LAMPS; row++) {
                if (row == pivot) continue;
                const double share = left[row][pivot] / left[pivot][pivot];
                for (int column = 0; column < LAMPS; column++) {
                    left[row][column] -= share * left[pivot][column];
                    right[row][column] -= share * right[pivot][column];
                }
            }
        }
        for (int row = 0; row < LAMPS; row++)
            for (double& each : right[row]) each /= left[row][row];
    }

    bool follow_guard() {
        for (const Guard* guard = mode_->guards; guard != mode_->guards + mode_->guard_count; guard++) {
            if (dot(guard->weights, x) + guard->offset > 0) {
                enter(guard->target);
                return true;
            }
        }
        return false;
    }

    void enter(int64_t mode) {
        mode_ = modes_ + mode;
        solve_loads();
        jump(mode_->enter);
    }

    void jump(const double (&matrix)[STATES][STATES]) {
        double next[STATES];
        for (int row = 0; row < STATES; row++) next[row] = dot(matrix[row], x);
        std::copy(next, next + STATES, x);
    }
};
