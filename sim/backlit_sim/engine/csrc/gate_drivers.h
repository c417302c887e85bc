// The circuit between each gate pin and its FET: it can delay a rising edge, but not a falling one.
#pragma once

class GateDrivers {
public:
    int64_t gates = 0;

    // Returns whether `gates` changed.
    bool step(int64_t tick, int64_t pins, const int64_t (&delays)[GATES]) {
        if (pins == gates && pins == pins_) return false;
        const int64_t before = std::exchange(gates, 0);
        for (int gate = 0; gate < GATES; gate++) {
            const int64_t bit = int64_t(1) << gate;
            if (pins & ~pins_ & bit) rose_[gate] = tick;
            if (pins & bit && tick - rose_[gate] >= delays[gate]) gates |= bit;
        }
        pins_ = pins;
        return gates != before;
    }

private:
    int64_t pins_ = 0, rose_[GATES] = {};
};
