"""Whole numbers as bits and as text."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import register_jitable

from alphazero.rules.compiled.everyday.stand_ins.teaching import (
    extends,
    method,
)


@register_jitable
def _magnitude(number: Any) -> Any:
    """`abs` leaves the lowest number of a signed type negative."""
    return ~np.uint64(number) + np.uint64(1) if number < 0 else np.uint64(number)


@method(types.Integer, "bit_length")
def _bit_length(_number: Any) -> Any:
    def count(number: Any) -> int:
        bits, length = _magnitude(number), 0
        while bits:
            bits, length = bits >> np.uint64(1), length + 1
        return length

    return count


@method(types.Integer, "bit_count")
def _bit_count(_number: Any) -> Any:
    def count(number: Any) -> int:
        bits, ones = _magnitude(number), 0
        while bits:
            bits, ones = bits & (bits - np.uint64(1)), ones + 1
        return ones

    return count


@extends(bin)
def _bin(_number: Any) -> Any:
    def spell(number: Any) -> str:
        bits, text = _magnitude(number), ""
        while bits or not text:
            bits, text = bits >> np.uint64(1), ("1" if bits & np.uint64(1) else "0") + text
        return ("-0b" if number < 0 else "0b") + text

    return spell


@extends(int)
def _int(text: Any) -> Any:
    def read(text: str) -> int:
        number, digits = 0, text[1:] if text[0] in "+-" else text
        assert 0 < len(digits) < 19
        for digit in digits:
            if not "0" <= digit <= "9":
                raise ValueError("int was given a text that is not a number")
            number = 10 * number + ord(digit) - ord("0")
        return -number if text[0] == "-" else number

    return read if isinstance(text, types.UnicodeType | types.StringLiteral) else None


@extends(math.comb)
def _comb(_among: Any, _chosen: Any) -> Any:
    def count(among: int, chosen: int) -> int:
        assert 0 <= among <= 60 and 0 <= chosen <= 60
        ways = 1
        for index in range(chosen):
            ways = ways * (among - index) // (index + 1)
        return ways

    return count
