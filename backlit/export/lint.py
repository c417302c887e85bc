"""Waives the ``verilator --lint-only -Wall`` warnings that all Verilog from Amaranth causes."""

from collections.abc import Sequence

#: The rule, the message if only one kind is waived, and why it does no harm.
_WAIVED = [
    ("DECLFILENAME", "", "One file holds a module and all that it instantiates."),
    (
        "WIDTH",
        "Operator * expects * bits on the ?HS, but *",
        "Amaranth leaves out an operand's leading zeros, and Verilog puts them back.",
    ),
    (
        "WIDTH",
        "Operator ASSIGNW expects * SHIFTR generates *",
        "Amaranth selects a bit by shifting it down and dropping the rest.",
    ),
    (
        "UNUSEDSIGNAL",
        "Bits of signal are not used: '$*",
        "An operator's result, in a wire such as $12, has all its bits, needed or not.",
    ),
    ("CASEINCOMPLETE", "", "Each block assigns its default before the case, so there is no latch."),
]


def waivers(modules: Sequence[str], wrapper: str | None) -> str:
    """A ``.vlt`` file. It covers only these modules' files, so the user's are linted in full."""
    files = [f"{each}.v" for each in (*modules, wrapper) if each]
    lines = ["`verilator_config"]
    for rule, message, reason in _WAIVED:
        match = f' -match "{message}"' * bool(message)
        lines += [
            "",
            f"// {reason}",
            *(f'lint_off -rule {rule} -file "*{e}"{match}' for e in files),
        ]
    if wrapper:
        lines += ["", "// The pins that an iCE40 cell does not need are left open."]
        lines.append(f'lint_off -rule PINMISSING -file "*{wrapper}.v"')
    return "\n".join(lines) + "\n"
