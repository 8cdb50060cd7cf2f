import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from modescope.solvers.core.errors import InputError
from modescope.solvers.io.tables import read_measured_table
from modescope.solvers.model.files import PackedFiles
from modescope.solvers.model.units import SYSTEMS

CLEAN = "Frequency (Hz),Storage modulus (MPa),Loss factor\n10,1.5,0.25\n100.5,3,0.5\n2000,12.25,0.75\n"
EXPECTED = np.array([[10, 100.5, 2000], [1.5e6, 3e6, 12.25e6], [0.25, 0.5, 0.75]])
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    "decimal commas": GERMAN,
    "excel hint": "sep=;\n" + GERMAN + ";;\n",
    "title": "Polymère ISD, 20 °C, lot 7\n\n" + CLEAN,
    "tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "quoted": '"f [Hz]","E\' [MPa]","tan d"\n"10","1,5","0,25"\n"100,5","3","0,5"\n"2000","12,25","0,75"',
    "no headings": "# measured in May\n2000 12.25e6 .75\n10 1.5D6 .25\n100.5 3e+6 .5\n",
    "spaces": "Frequency (Hz)  Storage modulus (MPa)  Loss factor\n10 1.5 0.25\n100.5 3 0.5\n2000 12.25 0.75\n",
    "row of units": "Freq;Speichermodul;Verlustfaktor\nkHz;N/mm²;%\n0,01;1,5;25\n0,1005;3;50\n2;12,25;75\n",
    "other columns": "Temp (°C),E'' (kPa),E' (MPa),f (Hz)\n20,375,1.5,10\n20.1,1500,3,100.5\n20,9187.5,12.25,2000\n",
    "scales": "f (10^3 Hz);E' [x1e5 Pa];tan d (10^-2)\n0,01;15;25\n0,1005;30;50\n2;122,5;75\n",
    "inverse Q": CLEAN.replace("Loss factor", "1/Q").replace("(MPa)", "/ 10^6 N/m2"),
    "thousands": "f;E (Pa);eta\n10;1.500.000;0,25\n100,5;3 000 000;0,5\n2.000;12.250.000;0,75\n",
}


def read(data, units="m-kg-s"):
    files = PackedFiles({"a.csv": data if isinstance(data, bytes) else data.encode()})
    table = read_measured_table(files, "a.csv", SYSTEMS[units])
    return np.array([table.frequency, table.storage, table.loss_factor])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_each_way_of_saving_gives_the_same_table(form, encoding):
    assert read(FORMS[form].replace("\n", "\r\n").encode(encoding)) == pytest.approx(EXPECTED)


def test_units_are_turned_into_the_models():
    expected = EXPECTED / [[2 * np.pi], [1e6], [1]]
    assert read(CLEAN.replace("Hz", "rad/s"), "mm-t-s") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("1;1,250;1\n2;2,500;1\n", "line 1: '1,250' could be read two ways"),
        ("1;1.250;1\n2;2.500;1\n", "line 1: '1.250' could be read two ways"),
        ("1;1,5;1\n2;2.5;1\n", "mixes decimal points"),
        ("10,1,5,0,25\n100,3,2,0,5\n", "cannot tell which of its 5 columns"),
        (CLEAN.replace("100.5,3,", "100.5,,"), "line 3: a value is missing"),
        (CLEAN.replace("100.5,3,", "100.5,n/a,"), "line 3: 'n/a' is not a number"),
        (CLEAN.replace("10,1.5,0.25", "10,n/a,0.25"), "line 2"),
        (CLEAN.replace("10,1.5,0.25", "x,1.5,0.25"), "line 2"),
        (CLEAN.replace("100.5", "#DIV/0!"), "line 3: '#DIV/0!' is not a number"),
        (CLEAN.replace(",3,", ",-3,"), "line 3: the storage modulus cannot be -3"),
        (CLEAN.replace("Loss factor", "Amplitude"), "'Amplitude' is not known"),
        (CLEAN.replace("Loss factor", "Phase angle"), "degrees or radians"),
        (CLEAN.replace("Loss factor", "tan d x 10^3"), "multiply or divide"),
        (CLEAN.replace("Loss factor", "E_loss"), "only one of"),
        (CLEAN.replace("MPa", "2.5 MPa"), "scale"),
        (CLEAN.replace("MPa", "furlong"), "furlong"),
        (CLEAN.replace("Hz", "rpm"), "rpm"),
        (CLEAN.replace("Loss factor", "Damping ratio"), "twice"),
        (CLEAN.replace("Storage modulus", "Complex modulus"), "storage modulus"),
        (CLEAN.replace("Frequency", "log Frequency"), "logarithm"),
        (FORMS["other columns"].replace("20.1", "60"), "several temperatures"),
        ("", "no rows of three numbers"),
        (b"PK\3\4\0\0", "workbook"),
    ],
)
def test_doubt_is_named_and_not_guessed_at(text, reason):
    with pytest.raises(InputError, match=reason):
        read(text)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.tuples(*[st.floats(1e-6, 1e12)] * 3), min_size=1, max_size=6, unique_by=lambda row: row[0]),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ","), ("\t", "."), (" ", "."), ("  ", ",")]),
)
def test_any_numbers_come_back_exactly(rows, marks):
    text = "\n".join(marks[0].join(f"{value:.17e}".replace(".", marks[1]) for value in row) for row in rows)
    assert read(text).T.tolist() == sorted(map(list, rows))
