// Steps any switched linear circuit. engine/circuit_tables.py makes its tables from a netlist.
#pragma once

template <int SIZE>
inline double dot(const double (&weights)[SIZE], const double* values) {
    double sum = weights[0] * values[0];
    for (int index = 1; index < SIZE; index++) sum += weights[index] * values[index];
    return sum;
}

// The first `count` columns of a matrix, times `values`. The rows are taken four at a time.
template <int COLUMNS, int ROWS>
inline void multiply(const double (&columns)[COLUMNS][ROWS], const double* values, int count,
                     double (&product)[ROWS]) {
    typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));
    Four sums[ROWS / 4] = {};
    for (int column = 0; column < count; column++)
        for (int n = 0; n < ROWS / 4; n++) sums[n] += ((const Four*)columns[column])[n] * values[column];
    for (int n = 0; n < ROWS / 4; n++) ((Four*)product)[n] = sums[n];
}

class Circuit {
public:
    double x[STATES] = {};
    // The guards, and then the quantities that are needed on every clock.
    double watched[WATCHED] = {};

    // Until a gate first drives it, the circuit is not stepped.
    bool has_started() const { return has_started_; }
    const Mode& mode() const { return *mode_; }

    template <int ROWS>
    void evaluate(const double (&columns)[STATES][ROWS], double (&values)[ROWS]) const {
        multiply(columns, x, count_, values);
    }

    // `settings` and `modes` must outlive this, or be given again.
    void configure(const CircuitSettings& settings, const Mode* modes, int64_t gates) {
        settings_ = &settings, modes_ = modes, count_ = settings.count;
        if (has_started_) x[settings.supply] = settings.at_rest[settings.supply];
        else std::copy_n(settings.at_rest, STATES, x);
        switch_to(gates);
    }

    void switch_to(int64_t gates) {
        mode_ = modes_ + settings_->on_gates[gates];
        has_started_ |= !settings_->rests[gates];
        if (!has_started_) {
            std::copy_n(settings_->watched_at_rest[gates], WATCHED, watched);
            return;
        }
        for (int hops = 0; hops < MAX_HOPS; hops++) {
            double guards[GUARDS];
            evaluate(mode_->on_switching, guards);
            if (const int guard = first_positive(guards); guard >= 0) mode_ = modes_ + mode_->targets[guard];
            else break;
        }
        enter(mode_ - modes_);
    }

    // Load n is across state n.
    void load_with(const double (&conductances)[LAMPS]) {
        std::copy_n(conductances, LAMPS, conductances_);
        solve_loads();
    }

    // Gives the mean current in each load over the step.
    void step(double (&currents)[LAMPS]) {
        if (__builtin_expect(has_crossed_, 0))
            for (int hops = 0, guard; hops < MAX_HOPS && (guard = first_positive(watched)) >= 0; hops++)
                enter(mode_->targets[guard]);

        double before[STATES], both_ends[LAMPS];
        std::copy_n(x, STATES, before);
        multiply(mode_->step, before, count_, x);
        for (int load = 0; load < LAMPS; load++) both_ends[load] = before[load] + x[load];
        for (int load = 0; load < LAMPS; load++) currents[load] = dot(amperes_per_volt_[load], both_ends);
        add_loads(mode_->load, currents);
        watch();
        if (__builtin_expect(has_crossed_, 0) && settings_->steps_finely) step_finely(before, currents);
    }

    // Ringing decays into denormal numbers, which are very slow.
    void flush() {
        for (int state = 0; state < count_; state++)
            if (std::fabs(x[state]) < 1e-30) x[state] = 0;
    }

private:
    // A diode that stops may hand over to another at once; the limit only prevents an endless loop.
    static constexpr int MAX_HOPS = 5;

    const CircuitSettings* settings_ = nullptr;
    const Mode *modes_ = nullptr, *mode_ = nullptr;
    int count_ = 0;
    bool has_started_ = false, has_crossed_ = false;
    double conductances_[LAMPS] = {}, amperes_per_volt_[LAMPS][LAMPS] = {};

    static int first_positive(const double* guards) {
        for (int guard = 0; guard < USED_GUARDS; guard++)
            if (guards[guard] > 0) return guard;
        return -1;
    }

    void watch() {
        evaluate(mode_->watched, watched);
        has_crossed_ = *std::max_element(watched, watched + USED_GUARDS) > 0;
    }

    void add_loads(const double (&load)[LAMPS][STATES], const double (&currents)[LAMPS]) {
        double added[STATES];
        multiply(load, currents, LAMPS, added);
        for (int state = 0; state < STATES; state++) x[state] += added[state];
    }

    [[gnu::noinline]] void enter(int64_t mode) {
        mode_ = modes_ + mode;
        solve_loads();
        evaluate(mode_->entry, x);
        watch();
    }

    // A drain can swing far past its diode within a step, so that step is done again in parts. It
    // never ends directly after a change of mode, when the fastest transients have not yet decayed.
    [[gnu::noinline]] void step_finely(const double (&before)[STATES], const double (&currents)[LAMPS]) {
        std::copy_n(before, STATES, x);
        bool has_switched = false;
        for (int part = 0; part < FINE_STEPS || (has_switched && part < FINE_STEPS + MAX_HOPS); part++) {
            evaluate(mode_->fine_step, x);
            add_loads(mode_->fine_load, currents);
            watch();
            has_switched = has_crossed_;
            if (has_switched) enter(mode_->targets[first_positive(watched)]);
        }
    }

    // Trapezoidal, and solved for the end of the step: stable for any conductance. The loads are
    // coupled through capacitors alone, so the elimination needs no pivoting.
    void solve_loads() {
        double left[LAMPS][LAMPS];
        auto& right = amperes_per_volt_;
        for (int row = 0; row < LAMPS; row++) {
            for (int column = 0; column < LAMPS; column++) {
                left[row][column] = 2 * (row == column) - conductances_[row] * mode_->load[column][row];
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
};
