// Saves and loads a top. The model is not copyable, but its bytes can be restored in place.
#pragma once

#include <cstring>
#include <vector>

#include "Vtop.h"
#include "Vtop__Syms.h"

inline std::vector<uint8_t> state_of(Vtop& top) {
    const auto* bytes = reinterpret_cast<const uint8_t*>(top.rootp->vlSymsp);
    return {bytes, bytes + sizeof(Vtop__Syms)};
}

inline void load_state(Vtop& top, const uint8_t* bytes, size_t size) {
    std::memcpy(static_cast<void*>(top.rootp->vlSymsp), bytes, size);
}
