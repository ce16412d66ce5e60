"""Plants faults in a copy of the solver's source. Each is one expression behind a switch, so kernels compile once."""

import ast
import re
from typing import NamedTuple

SWITCH_MODULE = "planted_switch"

SWITCH = '''
"""Says which planted fault is on. Kernels read that from memory, so their compiled code serves for every fault."""

import ctypes

import llvmlite.binding
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

CHOSEN = ctypes.c_int64(0)
llvmlite.binding.add_symbol("planted_fault", ctypes.addressof(CHOSEN))


def planted_fault():
    return CHOSEN.value


@intrinsic
def _read(context):
    def generate(context, builder, signature, arguments):
        module = builder.module
        symbol = module.globals.get("planted_fault") or ir.GlobalVariable(module, ir.IntType(64), "planted_fault")
        return builder.load(symbol)

    return types.int64(), generate


@overload(planted_fault, jit_options={"_nrt": False})
def _in_kernels():
    return lambda: _read()
'''


class Mutant(NamedTuple):
    file: str
    name: str
    place: str
    """Source text that occurs once in the file, with one whole expression between « and »."""
    change: str
    """The expression that takes its place. `$` stands for the original."""

    def span(self, source):
        """Where the expression starts and ends. A ValueError says why the mutant no longer applies."""
        before, original, after = re.split("[«»]", self.place)
        if (count := source.count(before + original + after)) != 1:
            raise ValueError(f"{self.file} holds `{self.place}` {count} times")
        start = source.index(before + original + after) + len(before)
        return start, start + len(original)


def planted(source, mutants):
    """The source with these mutants, given by number, each behind its switch."""
    spans = sorted((mutant.span(source), number) for number, mutant in mutants.items())
    switched = bracketed = ""
    done = 0
    for start, end in dict.fromkeys(span for span, _ in spans):
        if start < done:
            raise ValueError(f"`{source[start:end]}` overlaps another mutant")
        original = expression = f"({source[start:end]})"
        for number in (number for span, number in spans if span == (start, end)):
            change = mutants[number].change.replace("$", original)
            expression = f"(({change}) if planted_fault() == {number} else {expression})"
        switched += source[done:start] + expression
        bracketed += source[done:start] + original
        done = end
    if ast.dump(ast.parse(bracketed + source[done:])) != ast.dump(ast.parse(source)):
        raise ValueError(f"a mutant of {next(iter(mutants.values())).file} marks less than a whole expression")
    return f"from {SWITCH_MODULE} import planted_fault\n{switched}{source[done:]}"
