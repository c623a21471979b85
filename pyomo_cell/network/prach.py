"""How many PRACH root sequences a cell takes, by 3GPP TS 36.211 §5.7.2 and TS 38.211 §6.3.3.1.

A cell needs 64 preambles. It takes every cyclic shift of its first logical root, the RSI, then of the next, and so on.
"""

import math
import re
from functools import cache

import numpy as np

from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.errors import BadValue
from pyomo_cell.network import values
from pyomo_cell.network.values import Number, shown

LONG, SHORT = 839, 139
"""The lengths of a sequence. The logical roots run from 0 to the length less 2, and then start again."""
HIGHEST_SHORT_RSI = SHORT - 2
LONGEST_RANGE_KM = 120

FORMAT_4_CONFIGURATIONS = range(48, 58)
"""The PRACH configuration indexes at which LTE TDD has short sequences."""
ALL_SUBFRAMES = tuple(range(10))
FDD_SUBFRAMES: dict[int, tuple[int, ...]] = {
    0: (1,),
    1: (4,),
    2: (7,),
    3: (1,),
    4: (4,),
    5: (7,),
    6: (1, 6),
    7: (2, 7),
    8: (3, 8),
    9: (1, 4, 7),
    10: (2, 5, 8),
    11: (3, 6, 9),
    12: (0, 2, 4, 6, 8),
    13: (1, 3, 5, 7, 9),
    14: ALL_SUBFRAMES,
    15: (9,),
}
"""When LTE FDD may send a preamble of format 0, by PRACH configuration index: TS 36.211, table 5.7.1-2, on which srsRAN
and OpenAirInterface agree. Some indexes skip the odd frames, but none skips the even ones, so frames part no cells."""

_PREAMBLES = 64
# The cyclic shift N_CS for each zero correlation zone. Long sequences are those with a spacing of 1.25 kHz.
_UNRESTRICTED = (0, 13, 15, 18, 22, 26, 32, 38, 46, 59, 76, 93, 119, 167, 279, 419)
_TYPE_A = (15, 18, 22, 26, 32, 38, 46, 55, 68, 82, 100, 128, 158, 202, 237)
_SHORT_OF_NR = (0, 2, 4, 6, 8, 10, 12, 13, 15, 17, 19, 23, 27, 34, 46, 69)
_SHORT_OF_LTE = (2, 4, 6, 8, 10, 12, 15)

_SEQUENCE_MICROSECONDS = 800
_DELAY_SPREAD_MICROSECONDS = 5.2
_GUARD_SAMPLES = 2

# The physical roots of the logical roots 0, 2, 4, … Each odd one is 839 less the one before it.
_EVEN_ROOTS = """
129 140 120 210 168 84 105 93 70 60 2 1 56 112 148 80 42 40 35 73 146 31 28 30 27 29 24 48 68 74 178 136 86 78 43 39
20 21 95 202 190 181 137 125 151 217 128 142 122 203 118 110 89 103 61 55 15 14 12 23 34 37 46 207 179 145 130 223 228
227 132 133 143 135 161 201 173 106 83 91 66 53 10 9 7 8 16 47 64 57 104 101 108 208 184 197 191 121 141 149 216 218
152 144 134 138 199 162 176 119 158 164 174 171 170 87 169 88 107 81 82 100 98 71 59 65 50 49 26 17 13 6 5 33 51 75 99
96 97 166 172 175 187 163 185 200 114 189 115 194 195 192 182 157 156 211 154 123 139 212 153 213 215 150 225 224 221
220 127 147 124 193 205 206 116 160 186 167 79 85 77 92 58 62 69 54 36 32 25 18 11 4 3 19 22 41 38 44 52 45 63 67 72
76 94 102 90 109 165 111 209 204 117 188 159 198 113 183 180 177 196 155 214 126 131 219 222 226 230 232 262 252 418
416 413 411 376 395 283 285 379 390 363 384 388 386 361 387 360 310 354 328 315 337 349 335 324 323 320 334 359 295
385 292 291 381 399 380 397 369 377 410 407 281 414 247 277 271 272 264 259 237 239 244 243 275 278 250 246 417 248
394 393 370 365 300 299 364 362 298 312 313 314 353 352 343 327 350 326 319 332 333 348 347 322 330 338 341 340 342
301 366 401 371 408 375 249 269 238 234 257 273 255 254 245 251 412 372 282 403 396 392 391 382 389 294 297 311 344
345 318 331 325 321 346 339 351 306 289 400 378 374 415 270 241 231 260 268 276 409 398 290 304 308 358 316 293 288
284 368 253 256 263 242 274 402 383 357 329 317 307 286 287 266 261 236 303 356 355 405 404 406 235 267 302 309 265
233 367 296 336 305 373 280 279 419 240 258 229
"""


def sequence_length(value: object) -> int:
    if match := re.fullmatch(r"l?[\s_-]?(839|139)(\.0)?", values.text(value).lower()):
        return int(match[1])
    raise BadValue(f"{shown(value)} is not a PRACH length that is modelled.", fix="Type 839 or 139.")


def is_high_speed(value: object) -> bool:
    """Yes or no, a restricted set, or a class of speed. Huawei has two classes of high speed, 1 and 2."""
    return values.text(value).removesuffix(".0") == "2" or is_restricted(value)


def is_restricted(value: object) -> bool:
    """By name, or by number: 0 is the unrestricted set, 1 is type A, and 2 is type B."""
    word = values.simplified(values.text(value).removesuffix(".0"))
    if word.endswith("typeb") or word in ("b", "2"):
        raise BadValue(
            "The restricted set of type B is not modelled.", fix="Give those cells' `RSI roots` and clear this."
        )
    if re.search("^unrestricted|^low|^normal|^not?highspeed|^(off|disabled?|inactive)$|低速|^非", word):
        return False
    if re.search("^restricted|highspeed|typea$|^(on|enabled?|active|high)$|高速", word):
        return True
    return values.yes_or_no(value)


range_as_typed = Number(0, 1000 * LONGEST_RANGE_KM, "km|m")


def cell_range(value: object) -> float:
    """One value by itself, in km. No cell reaches 120 km, so a larger number is in metres."""
    number = range_as_typed(value)
    return number / 1000 if number > LONGEST_RANGE_KM else number


def _shifts(length: int, high_speed: bool, is_nr: bool) -> tuple[int, ...]:
    if length == LONG:
        return _TYPE_A if high_speed else _UNRESTRICTED
    return _SHORT_OF_NR if is_nr else _SHORT_OF_LTE


def shift_of_zone(zone: int, length: int, high_speed: bool, is_nr: bool) -> int:
    shifts = _shifts(length, high_speed, is_nr)
    if zone >= len(shifts):
        raise BadValue(
            f"Its PRACH format has no zero correlation zone {zone}.", fix=f"Give one up to {len(shifts) - 1}."
        )
    return shifts[zone]


def shift_of_range(km: float, high_speed: bool) -> int:
    """For long sequences: the least shift that covers the round trip and the delay spread.

    This is the design rule of Sesia, Toufik and Baker, "LTE: The UMTS Long Term Evolution", not one of the standard.
    """
    samples = math.ceil((20 / 3 * km + _DELAY_SPREAD_MICROSECONDS) * LONG / _SEQUENCE_MICROSECONDS - 1e-9)
    enough = [shift for shift in _shifts(LONG, high_speed, False) if shift >= samples + _GUARD_SAMPLES]
    if high_speed and not enough:
        raise BadValue(f"No restricted set reaches {km:g} km.", fix="Correct its range.")
    return min(enough, default=0)


@cache
def roots_from_each_rsi(shift: int, length: int, high_speed: bool) -> Ints:
    """In a restricted set, the roots give different numbers of preambles, so the count depends on the RSI."""
    if not (high_speed and length == LONG):
        return np.full(length - 1, math.ceil(_PREAMBLES / (length // shift if shift else 1)))
    physical = [root for even in map(int, _EVEN_ROOTS.split()) for root in (even, LONG - even)]
    so_far = np.cumsum([0, *[_restricted_preambles(root, shift) for root in physical] * 2])
    return np.asarray(np.searchsorted(so_far, so_far[: LONG - 1] + _PREAMBLES) - np.arange(LONG - 1))


def _restricted_preambles(root: int, shift: int) -> int:
    """Type A. `doppler` is the standard's d_u: the cyclic shift that a Doppler shift of one subcarrier causes."""
    inverse = pow(root, -1, LONG)
    doppler = min(inverse, LONG - inverse)
    if shift <= doppler < LONG / 3:
        in_a_group = doppler // shift
        group_width = 2 * doppler + in_a_group * shift
        groups = LONG // group_width
        return in_a_group * groups + max((LONG - 2 * doppler - groups * group_width) // shift, 0)
    if LONG / 3 <= doppler <= (LONG - shift) / 2:
        in_a_group = (LONG - 2 * doppler) // shift
        group_width = LONG - 2 * doppler + in_a_group * shift
        groups = doppler // group_width
        return in_a_group * groups + min(max((doppler - groups * group_width) // shift, 0), in_a_group)
    return 0
