"""EPANET 2.3's C interface, from the library inside epanet-plus.

It is called through ctypes, which can let go of Python's lock, so that each core solves its own
project. Numbers of nodes and links count from 0 here.
"""

import ctypes
import importlib.util
import re
import tempfile
import threading
import weakref
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import QuakelinesError
from .inp_text import stand_in, stand_in_lines, stand_ins_of
from .scratch import native_path, scratch_folder

# The codes of epanet2_enums.h that are used here.
NODE_COUNT, LINK_COUNT, PATTERN_COUNT, CONTROL_COUNT, RULE_COUNT = 0, 2, 3, 5, 6
JUNCTION, RESERVOIR, TANK = 0, 1, 2
ELEVATION, BASE_DEMAND, HEAD_PATTERN, EMITTER, TANK_LEVEL, DEMAND, HEAD = 0, 1, 2, 3, 8, 9, 10
MIN_LEVEL, MAX_LEVEL, TANK_VOLUME, CAN_OVERFLOW, NODE_IN_CONTROL = 20, 21, 24, 26, 28
EMITTER_FLOW, LEAKAGE_FLOW, FULL_DEMAND = 29, 30, 32
CHECKED_PIPE, PIPE, PUMP, PRV, PSV, PBV, FCV, TCV, GPV, PCV = range(10)
DIAMETER, LENGTH, ROUGHNESS, MINOR_LOSS, INITIAL_STATUS, INITIAL_SETTING = 0, 1, 2, 3, 4, 5
FLOW, STATUS, SETTING, SPEED_PATTERN, LINK_STATE = 8, 11, 12, 15, 16
LEAK_AREA, LEAK_EXPANSION = 26, 27
CONSTANT_POWER = HAZEN_WILLIAMS = 0
TRIALS, ACCURACY, EMITTER_EXPONENT, DEMAND_MULTIPLIER = 0, 1, 3, 4
HEAD_ERROR, FLOW_CHANGE, HEAD_LOSS_FORM = 5, 6, 7
SPECIFIC_GRAVITY, UNBALANCED, CHECK_EVERY, CHECK_UNTIL, DAMP_LIMIT = 12, 14, 15, 16, 17
DEFAULT_PATTERN, BACKFLOW, PRESSURE_UNITS = 23, 24, 25
DURATION, TIME_STEP, PATTERN_STEP, PATTERN_START, REPORT_STEP = 0, 1, 3, 4, 5
START_TIME, MODEL_TIME = 10, 11
TIMER_CONTROL, CLOCK_CONTROL, RULE_TIME, RULE_CLOSES = 2, 3, 9, 2
MISSING = SET_CLOSED = -1e10
SET_OPEN = 1e10
SET_SHUT, REGULATING = 2, 4  # Of LINK_STATE. A lower one is of a link that only the water has shut, for now.
FIRST_ERROR = 100  # Lower codes are warnings.

_LPS_PER_UNIT = [
    28.316847,
    0.0630902,
    43.812636,
    52.616782,
    14.27641,
    1,
    1 / 60,
    1e6 / 86400,
    1 / 3.6,
    1 / 86.4,
    1000,
]
_FIRST_METRIC = 5
_SLOW, _RESIZING = ("openH", "initH"), ("addnode", "addlink", "deletenode", "deletelink")
_OPENING = threading.Lock()  # EPANET's parser keeps its place in a global.


@cache
def library(is_slow: bool = False) -> ctypes.CDLL:
    """Only slow calls let go of Python's lock: handing it over takes longer than a quick one."""
    found = importlib.util.find_spec("epanet")
    if found is None or found.origin is None:
        raise ImportError("epanet-plus is not installed")
    return (ctypes.CDLL if is_slow else ctypes.PyDLL)(found.origin)


@cache
def _function(name: str) -> Any:
    return getattr(library(name in _SLOW), "EN_" + name)


def _free(handle: ctypes.c_void_p, folder: "tempfile.TemporaryDirectory[str]") -> None:
    library().EN_closeH(handle)
    library().EN_deleteproject(handle)
    folder.cleanup()


class Project:
    """One model in memory, in its file's own units. The sizes of those are attributes."""

    def __init__(self, text: str, name: str) -> None:
        self.handle = ctypes.c_void_p()
        self._counts: dict[str, int] = {}
        self._names = stand_ins_of(text)
        folder = scratch_folder()
        self.folder = Path(folder.name)
        (self.folder / "model.inp").write_text(text + "\n", encoding="utf-8")
        paths = [native_path(self.folder / file) for file in ("model.inp", "model.rpt")]
        with _OPENING:
            library().EN_createproject(ctypes.byref(self.handle))
            weakref.finalize(self, _free, self.handle, folder)
            code = library().EN_open(self.handle, *paths, b"")
        if code >= FIRST_ERROR:
            self.refuse(code, text, name)
        self._refuse_non_numbers(name)
        self.call("setstatusreport", 0)
        self.call("setreport", b"MESSAGES NO")
        units = self.get("getflowunits")
        is_metric = units >= _FIRST_METRIC
        self.call("setoption", PRESSURE_UNITS, 2.0 if is_metric else 0.0)
        self.lps, self.metres, self.millimetres = (
            _LPS_PER_UNIT[units],
            *((1.0, 1.0) if is_metric else (0.3048, 25.4)),
        )
        self.pressure_m = 1.0 if is_metric else 0.3048 / (0.4333 * self.option(SPECIFIC_GRAVITY))

    def _refuse_non_numbers(self, name: str) -> None:
        """EPANET reads "nan" and "1e400" as numbers."""
        checked = {
            "node": {ELEVATION: "elevation", BASE_DEMAND: "demand", TANK_LEVEL: "level"},
            "link": {
                LENGTH: "length",
                DIAMETER: "diameter",
                ROUGHNESS: "roughness",
                MINOR_LOSS: "minor loss",
            },
        }
        for of, quantities in checked.items():
            for code, quantity in quantities.items():
                for index in np.flatnonzero(~np.isfinite(self.values(of, code)))[:1]:
                    which = self.get(f"get{of}id", index + 1, kind="s")
                    raise QuakelinesError(
                        f"In {name}, the {quantity} of {of} {which} is no number. Correct it."
                    )

    def refuse(self, code: int, text: str, name: str) -> None:
        """With EPANET's own reasons, and the line of each where it quotes one."""
        library().EN_close(self.handle)  # Which completes the report.
        report = self.folder / "model.rpt"
        said = (
            [line.strip() for line in report.read_text("utf-8", "replace").splitlines()]
            if report.exists()
            else []
        )
        lines = [" ".join(line.split()) for line in text.split("\n")]
        reasons = []
        for line, following in zip(said, [*said[1:], ""], strict=False):
            if re.match(r"(Input )?Error \d+", line) and not line.startswith("Error 200"):
                quoted = " ".join(following.split())
                number = len(lines) - lines[::-1].index(quoted) if quoted and quoted in lines else None
                reasons.append(line + (f" line {number}: {quoted[:100]}" if number else ""))
        more = f" (and {len(reasons) - 3} more)" if len(reasons) > 3 else ""
        raise QuakelinesError(
            f"EPANET cannot use {name}. {'; '.join(reasons[:3]) or error_text(code)}{more}. "
            "Correct the model."
        )

    def attempt(self, function: str, *arguments: Any) -> int:
        converted = [
            ctypes.c_double(a) if isinstance(a, float) else int(a) if isinstance(a, np.integer) else a
            for a in arguments
        ]
        if function in _RESIZING:
            self._counts.clear()
        return int(_function(function)(self.handle, *converted))

    def call(self, function: str, *arguments: Any) -> None:
        code = self.attempt(function, *arguments)
        if code >= FIRST_ERROR:
            raise QuakelinesError(f"EPANET refused a change to the model. {error_text(code)} ({function}).")

    def call_each(self, function: str, *columns: np.ndarray) -> None:
        """Once for each row of the columns."""
        called, handle = _function(function), self.handle
        typed = [
            map(ctypes.c_double, column.tolist()) if column.dtype.kind == "f" else column.tolist()
            for column in columns
        ]
        for row in zip(*typed, strict=True):
            if (code := called(handle, *row)) >= FIRST_ERROR:
                raise QuakelinesError(
                    f"EPANET refused a change to the model. {error_text(code)} ({function})."
                )

    def get_all(self, function: str, *arguments: Any, kinds: str) -> list[Any]:
        """``kinds`` has a letter for each result: i, l, d, or s for text."""
        made: dict[str, Any] = {
            "i": ctypes.c_int,
            "l": ctypes.c_long,
            "d": ctypes.c_double,
            "s": ctypes.c_char * 256,
        }
        results = [made[kind]() for kind in kinds]
        self.call(function, *arguments, *map(ctypes.byref, results))
        return [self._named(r.value) if isinstance(r.value, bytes) else r.value for r in results]

    def _named(self, held: bytes) -> str:
        name = held.decode("utf-8", "replace")
        return self._names.get(name, name)

    def id(self, name: str) -> bytes:
        """As EPANET holds it. What is read back from the project is the user's own again."""
        return stand_in(name, self._names).encode()

    def get(self, function: str, *arguments: Any, kind: str = "i") -> Any:
        return self.get_all(function, *arguments, kinds=kind)[0]

    def option(self, code: int) -> float:
        return float(self.get("getoption", code, kind="d"))

    def time(self, code: int) -> int:
        """In seconds."""
        return int(self.get("gettimeparam", code, kind="l"))

    def count(self, of: str) -> int:
        if of not in self._counts:
            self._counts[of] = self.get("getcount", NODE_COUNT if of == "node" else LINK_COUNT)
        return self._counts[of]

    def values(self, of: str, code: int) -> np.ndarray:
        """One property of every "node" or every "link"."""
        room: Any = (ctypes.c_double * self.count(of))()
        _function(f"get{of}values")(self.handle, code, room)
        return np.frombuffer(room)

    def some_values(self, of: str, code: int, which: np.ndarray) -> np.ndarray:
        getter, value, found = _function(f"get{of}value"), ctypes.c_double(), []
        for index in which.tolist():
            getter(self.handle, index + 1, code, ctypes.byref(value))
            found.append(value.value)
        return np.array(found)

    def set_values(self, of: str, code: int, which: np.ndarray, values: np.ndarray | float) -> None:
        if len(which) == 0:
            return
        setter, handle, double = _function(f"set{of}value"), self.handle, ctypes.c_double
        for index, value in zip(
            (which + 1).tolist(), np.broadcast_to(values, len(which)).tolist(), strict=True
        ):
            if (error := setter(handle, index, code, double(value))) >= FIRST_ERROR:
                raise QuakelinesError(f"EPANET refused the value {value:g} for a {of}. {error_text(error)}.")

    def each(self, function: str, count_code: int, kinds: str = "i") -> np.ndarray:
        """A function's results for every node, link or control, as [item, result]."""
        count = self.get("getcount", count_code)
        found = [self.get_all(function, index + 1, kinds=kinds) for index in range(count)]
        return np.array(found, object if "s" in kinds else float if "d" in kinds else int).reshape(
            count, len(kinds)
        )

    def run(self) -> int:
        """Solve the present moment, and return EPANET's code."""
        return int(library(True).EN_runH(self.handle, ctypes.byref(ctypes.c_long())))

    def trials(self) -> float:
        """That the last solution took."""
        found = ctypes.c_double()
        library().EN_getstatistic(self.handle, 0, ctypes.byref(found))
        return found.value

    def step(self, seconds: int) -> int:
        """Move on by these seconds, or to an earlier event of the model's own. Returns how many."""
        taken = ctypes.c_long()
        library().EN_settimeparam(self.handle, TIME_STEP, seconds)
        library().EN_nextH(self.handle, ctypes.byref(taken))
        return taken.value

    def saved(self) -> str:
        self.call("saveinpfile", native_path(self.folder / "saved.inp"))
        text = (self.folder / "saved.inp").read_text("utf-8", "replace")
        return text + "".join(f"\n{line}" for line in stand_in_lines(self._names))


def error_text(code: int) -> str:
    text = ctypes.create_string_buffer(256)
    library().EN_geterror(code, text, 255)
    return text.value.decode()
