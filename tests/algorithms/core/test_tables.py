import random

import pandas as pd
import pytest

from quakelines import QuakelinesError
from quakelines.algorithms.core.tables import read_table
from quakelines.algorithms.core.values import number_series, numbers, parse_number
from support import logged

CLEAN = "code,rate\n{name},0.25\nB,1200.5\n"


def read(path):
    table = read_table(path, "table", ["code", "rate"])
    return list(table["code"]), list(numbers(table, "rate"))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[
            (encoding, "鋳鉄管")
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp932")
        ],
        *[("cp932", name) for name in ("鋼", "ﾀﾞｸﾀｲﾙ", "GX形", "φ150")],
        *[
            ("cp1252", name)
            for name in ("Fonte grisée", "béton", "Gußeisen", "Straße", "Ø150", "é", "d’eau", "Größe")
        ],
    ],
)
def test_encodings(tmp_path, encoding, name):
    (tmp_path / "t.csv").write_bytes(CLEAN.format(name=name).encode(encoding))
    with logged() as said:
        assert read(tmp_path / "t.csv") == ([name, "B"], [0.25, 1200.5])
    assert any("If that is garbled" in line for line in said) == encoding.startswith("cp")


@pytest.mark.parametrize(
    "text",
    [
        "code;rate\r\nA;0,25\r\nB;1200,5\r\n",
        "code;rate\nA;0,25\nB;1.200,5\n",
        "sep=;\ncode;rate\nA;0.25\nB;1200.5",
        "Rates for 2026, draft\n\n CODE , Rate ,\n\nA, 0.25,\n,,\nB,1200.5,\n\n",
        'code\trate\nA\t25%\nB\t"1,200.5"\n',
        '"rate","note","code"\n"0,25","two\nlines","A"\n"1200,5",,B\n',
        "code,rate\rA,０．２５\rcode,rate\rB,1.2005E3\r",
    ],
)
def test_layouts(tmp_path, text):
    (tmp_path / "t.csv").write_text(text, newline="")
    assert read(tmp_path / "t.csv") == (["A", "B"], [0.25, 1200.5])


def test_a_workbook_with_a_title_row(tmp_path):
    rows = [["Rates", None], [None, None], ["Code", "Rate"], ["A", 0.25], ["B", 1200.5]]
    pd.DataFrame(rows).to_excel(tmp_path / "t.xlsx", header=False, index=False)
    assert read(tmp_path / "t.xlsx") == (["A", "B"], [0.25, 1200.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("code;rate\nA;1,200\n", r"“1,200” \(line 2\) could be 1200 or 1.200"),
        ("code;rate\nA;1.200\n", "could be 1200 or 1.200"),
        ("code,rate\nA,0,25\n", "Line 2 .* more cells than the header"),
        ("code,rate\nA,high\n", r"“high” \(line 2\) is not a number"),
        ("code,value\nA,1\n", "no column rate"),
        ("code,rate,Rate\nA,1,2\n", "Two columns"),
        ("code,rate\n", "no rows"),
        ('code,rate\n"A,1\nB,2\n', "not closed"),
        ("", "no column"),
    ],
)
def test_what_is_ambiguous_or_broken_names_its_cause(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(QuakelinesError, match=message):
        read(tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("text", "value"),
    [("−1.5", -1.5), ("1 200", 1200), ("1'200.5", 1200.5), ("0,125", 0.125), ("1.200", 1.2)],
)
def test_numbers(text, value):
    assert parse_number(text) == value


def test_fuzzed_tables_are_read_or_refused(tmp_path):
    chance, outcomes = random.Random(1), set()
    for _ in range(600):
        data = bytearray(CLEAN.format(name="鋳鉄").encode(chance.choice(["utf-8", "cp932", "utf-16"])))
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(data) + 1)
            data[at : at + chance.randint(0, 2)] = chance.choice(
                [b'"', b",", b";", b"\n", b"\0", b"\xff", b"e9", b"", chance.randbytes(1)]
            )
        (tmp_path / "t.csv").write_bytes(data)
        try:
            outcomes.add(len(read(tmp_path / "t.csv")[0]))
        except QuakelinesError:
            outcomes.add("refused")
    assert {2, "refused"} <= outcomes


@pytest.mark.parametrize("text", ["0,4 1,4 2", "0.4 1.4 2", "0.4, 1.4, 2", "0.4,1.4,2", "0,4; 1,4; 2"])
def test_a_series_of_numbers_reads_the_same_however_it_is_parted(text):
    assert number_series(text, "DAILY_PATTERN") == [0.4, 1.4, 2]
