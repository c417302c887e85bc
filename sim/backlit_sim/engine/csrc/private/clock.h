// One clock of a Verilated top, through private names. See engine/interfaces.py.
#pragma once

#include "Vtop.h"
#include "Vtop___024root.h"

// The model itself. The ports of a Vtop are references into it, which cost a load each.
using Top = Vtop___024root;

inline Top& stepped(Vtop& top) { return *top.rootp; }

// Vtop::eval() also services thread queues that the model does not use, at a fifth of the run time.
// A top does nothing on a falling edge, so this only clears the model's edge detector.
template <class Model>
inline auto fall(Model& top, int) -> decltype(void(top.__Vtrigprevexpr___TOP__clk__0)) {
    top.__Vtrigprevexpr___TOP__clk__0 = 0;
}

// A model that derives its clock from `clk`, as through a PLL, has no such member.
inline void fall(Top& top, long) {
    top.clk = 0;
    Vtop___024root___eval(&top);
}

inline void clock_once(Top& top) {
    fall(top, 0);
    top.clk = 1;
    Vtop___024root___eval(&top);
}
