"""Derives every coefficient and table of this crate. Usage: python3 math/derive.py >math/src/constants.rs"""

import struct
from collections.abc import Callable, Sequence
from typing import Any

from mpmath import mp

# mpmath has no type annotations.
Real = Any
Function = Callable[[Real], Real]

mp.prec = 400
NODES = 64
CHECKED_POINTS = 1000
# Rounding can put a reduced argument just outside its range, and `pow` reduces by an estimate.
MARGIN = 1.02

EXP_STEP_BITS = 6
LOG_CELL_BITS = 7
LOG_CELLS_BELOW_ONE = 75
LOG_PACKED_BITS = 21
# A significand times its cell's reciprocal is a multiple of 2^-60. Less 1, it fits a double if it is below this.
LOG_EXACT_LIMIT = 2.0**-7
# Just below √2, where the rounding error of the square doubles.
WIDE_SIN_LIMIT = 1.41
ATAN_LIMIT = 0.375
SINH_LIMIT = 1.0
TANH_LIMIT = 0.7


def bits_of(value: Real) -> int:
    return int.from_bytes(struct.pack(">d", float(value)), "big")


def from_bits(bits: int) -> Real:
    return mp.mpf(struct.unpack(">d", bits.to_bytes(8, "big"))[0])


def rounded(value: Real, places: int) -> Real:
    """The nearest multiple of 2^-places."""
    return mp.nint(value * 2**places) / 2**places


def constant(name: str, comment: str, value: float) -> None:
    print(f"\n/// {comment}\npub const {name}: {'f64' if isinstance(value, float) else 'u32'} = {value!r};")


def array(declaration: str, comment: str, element: str, items: Sequence[str], per_line: int) -> None:
    lines = "".join(f"    {', '.join(items[i : i + per_line])},\n" for i in range(0, len(items), per_line))
    print(f"\n/// {comment}\npub {declaration}: [{element}; {len(items)}] = [\n{lines}];")


def parts(name: str, comment: str, value: Real, *places: int) -> None:
    """A sum of doubles. All but the last are short, so that products or sums with them are exact."""
    heads: list[Real] = []
    for count in places:
        heads.append(rounded(value - sum(heads), count))
    array(f"const {name}", comment, "f64", [repr(float(part)) for part in [*heads, value - sum(heads)]], 4)


def table(name: str, comment: str, rows: Sequence[tuple[int, int]]) -> None:
    array(f"static {name}", comment, "[u64; 2]", [f"[{first:#018x}, {second:#018x}]" for first, second in rows], 2)


def series(name: str, form: str, count: int, low: Real, high: Real, wanted: Function, factor: Function) -> None:
    """Fits P so that factor(x) P(x^n) is near wanted(x), where both are relative to the function's value.

    n is 1 if the range spans zero, and otherwise 2. Least squares at Chebyshev nodes comes within a small factor of the
    least maximum error. The coefficients are rounded one by one, and the later ones make up for the earlier.
    """
    step = 1 if low < 0 else 2

    def samples(total: int) -> list[tuple[Real, list[Real]]]:
        shares = [(1 + mp.cospi(mp.mpf(2 * i + 1) / (2 * total))) / 2 for i in range(total)]
        points = [low + (high - low) * mp.root(share, step) for share in shares]
        return [(wanted(x), [factor(x) * x ** (step * power) for power in range(count)]) for x in points]

    found: list[float] = []
    nodes = samples(NODES)
    for known in range(count):
        residuals = [value - mp.fdot(terms[:known], found) for value, terms in nodes]
        found.append(float(mp.lu_solve([terms[known:] for _, terms in nodes], residuals)[0]))
    error = max(abs(value - mp.fdot(terms, found)) for value, terms in samples(CHECKED_POINTS))
    comment = f"{form} for x from {float(low):.4g} to {float(high):.4g}, to {float(-mp.log(error, 2)):.1f} bits."
    array(f"const {name}", comment, "f64", [repr(value) for value in found], 4)


def odd_series(name: str, function: Function, count: int, limit: Real) -> None:
    form = f"{name.split('_')[-1].lower()} x = x + x³ P(x²)"
    series(name, form, count, 0, limit, lambda x: 1 - x / function(x), lambda x: x**3 / function(x))


def trigonometric() -> None:
    limit = mp.pi / 4 * 1.0001
    odd_series("SIN", mp.sin, 6, limit)
    constant("WIDE_SIN_LIMIT", "Below this, the sine needs no reduction.", WIDE_SIN_LIMIT)
    odd_series("WIDE_SIN", mp.sin, 8, WIDE_SIN_LIMIT)
    form = "cos x = 1 - x²/2 + x⁴ P(x²)"
    series("COS", form, 6, 0, limit, lambda x: 1 - (1 - x * x / 2) / mp.cos(x), lambda x: x**4 / mp.cos(x))
    parts("QUARTER_TURN", "π/2. The first two parts have 37 bits.", mp.pi / 2, 36, 73)
    print(f"\n/// π/2 times 2^63.\npub const QUARTER_TURN_BITS: u64 = {int(mp.nint(mp.pi * 2**62)):#x};")
    count = 20
    with mp.workprec(64 * (count + 1)):
        bits = int(2 / mp.pi * 2 ** (64 * (count - 1)))
    words = [f"{(bits >> 64 * i) % 2**64:#018x}" for i in reversed(range(count))]
    array("static TWO_OVER_PI", "The bits of 2/π, with the point after the first word.", "u64", words, 5)


def inverse_trigonometric() -> None:
    odd_series("ASIN", mp.asin, 12, 0.5)
    constant("ATAN_LIMIT", "Where the series of atan ends.", ATAN_LIMIT)
    odd_series("ATAN", mp.atan, 10, ATAN_LIMIT)
    parts("EIGHTH_TURN", "π/4. The head is a multiple of 2^-50.", mp.pi / 4, 50)
    parts("ATAN_HALF", "atan(1/2). The head is a multiple of 2^-50.", mp.atan(0.5), 50)


def exponential() -> None:
    steps = 2**EXP_STEP_BITS
    step = mp.ln2 / steps
    limit = step / 2 * MARGIN
    constant("EXP_STEP_BITS", "A doubling has 2 to this power steps.", EXP_STEP_BITS)
    parts("EXP_STEP", f"log(2)/{steps}. The head has 36 bits.", step, 36 + EXP_STEP_BITS)
    series("EXP", "exp x = 1 + x + x² P(x)", 4, -limit, limit, lambda x: mp.expm1(x) - x, lambda x: x * x)
    powers = [mp.exp(index * step) for index in range(steps)]
    rows = [(bits_of(p) - (i << 52 - EXP_STEP_BITS), bits_of(p / float(p) - 1)) for i, p in enumerate(powers)]
    comment = f"The bits of 2^(i/{steps}) less `i << {52 - EXP_STEP_BITS}`, and those of its relative remainder."
    table("EXP_TABLE", comment, rows)
    constant("SINH_LIMIT", "Where the series of sinh ends.", SINH_LIMIT)
    odd_series("SINH", mp.sinh, 7, SINH_LIMIT)
    constant("TANH_LIMIT", "Where the series of tanh ends.", TANH_LIMIT)
    odd_series("TANH", mp.tanh, 12, TANH_LIMIT)


def log_cell(start: int, width: int) -> tuple[tuple[int, int], Real]:
    """The row for the significands with these bits, and the greatest reduced argument among them."""
    low, middle, high = (from_bits(start + halves * width // 2) for halves in range(3))
    # Beside 1 the result is small, so nothing may cancel in it.
    is_beside_one = abs(middle - 1) < LOG_EXACT_LIMIT
    reciprocal = mp.mpf(1) if is_beside_one else rounded(1 / middle, 8 if middle > 1 else 7)
    reach = max(abs(end * reciprocal - 1) for end in (low, high))
    packed, lost = divmod(bits_of(reciprocal), 2 ** (64 - LOG_PACKED_BITS))
    assert reach < LOG_EXACT_LIMIT and not lost
    head = rounded(-mp.log(reciprocal), 42)
    tail = bits_of(-mp.log(reciprocal) - head) >> LOG_PACKED_BITS << LOG_PACKED_BITS
    return (bits_of(head), tail | packed), reach


def logarithmic() -> None:
    width = 2 ** (52 - LOG_CELL_BITS)
    start = bits_of(1) - LOG_CELLS_BELOW_ONE * width - width // 2
    cells = [log_cell(start + index * width, width) for index in range(2**LOG_CELL_BITS)]
    limit = max(reach for _, reach in cells)
    constant("LOG_CELL_BITS", "A doubling has 2 to this power cells.", LOG_CELL_BITS)
    constant("LOG_START", "Where the first cell starts. 1 is in the middle of a cell.", float(from_bits(start)))
    constant("LOG_PACKED_BITS", "How many leading bits of a cell's reciprocal the table holds.", LOG_PACKED_BITS)
    comment = "The head and tail of -log(c), for a short c near each cell's reciprocal. The tail's low bits hold c."
    table("LOG_TABLE", comment, [row for row, _ in cells])
    form = "log(1 + x) = x + x² P(x)"
    series("LOG", form, 6, -limit, limit, lambda x: mp.log1p(x) / x - 1, lambda x: x)
    form = "log(1 + x) = x - x²/2 + x³ P(x)"
    series("LONG_LOG", form, 6, -limit, limit, lambda x: mp.log1p(x) / x - 1 + x / 2, lambda x: x * x)
    parts("LOG_OF_2", "log 2. The head is a multiple of 2^-42, as those in the table are.", mp.ln2, 42)
    parts("LOG2_OF_E", "1/log 2. The head has 26 bits.", 1 / mp.ln2, 25)
    parts("LOG10_OF_E", "1/log 10. The head has 26 bits.", 1 / mp.ln10, 27)
    parts("THIRD", "1/3. The head has 26 bits.", mp.mpf(1) / 3, 27)


if __name__ == "__main__":
    print("//! Written by `derive.py`. Change that, not this.")
    trigonometric()
    inverse_trigonometric()
    exponential()
    logarithmic()
