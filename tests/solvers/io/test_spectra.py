import numpy as np
import pytest

from modescope.solvers import InputError
from modescope.solvers.io.spectra import parse_spectrum

CLEAN = [[20, 0.01], [80.5, 0.04], [2000, 0.007]]
G = 9.80665


@pytest.mark.parametrize(
    "text",
    [
        "20,0.01\n80.5,0.04\n2000,0.007\n",
        "Frequency (Hz),PSD (g^2/Hz)\n20, 0.01\n80.5, 0.04\n2000, 7e-3",
        "Qualification test 2024\n\nFrequenz;Pegel [g²/Hz]\n20;0,01\n80,5;0,04\n2000;0,007\n;\n",
        'f,ASD\n20,"0,01"\n"80,5","0,04"\n2000,"0,007"\n',
        "20\t0,01\n80,5\t0,04\n2 000\t0,007\n",
        "20 0,01\n80,5 0,04\n2000 0,007\n",
        "# Hz  g2/Hz\n  20    0.01\n  80.5  0.04\n  2000  0.007\n",
        "20 Hz, 0.01 g²/Hz\n80.5 Hz, 0.04 g²/Hz\n2 kHz, 0.007 g²/Hz\n",
        "No,Level,Freq,Slope\n,g^2/Hz,kHz,dB/oct\n1,0.01,0.02,3\n2,0.04,0.0805,\n3,0.007,2,\n",
        f"Hz,PSD ((m/s^2)^2/Hz)\n20,{0.01 * G**2}\n80.5,{0.04 * G**2}\n2000,{0.007 * G**2}\n",
        f"Units: (m/s²)²/Hz\nFrequency,PSD\n20,{0.01 * G**2}\n80.5,{0.04 * G**2}\n2000,{0.007 * G**2}\n",
    ],
)
def test_a_spectrum_reads_the_same_however_it_is_saved(text):
    assert parse_spectrum(text, "a.csv", "psd") == pytest.approx(np.array(CLEAN))


def test_a_shock_spectrum_in_metres_a_second_squared():
    assert parse_spectrum(f"f (Hz);SRS (m/s²)\n10;{G}\n100;{5 * G}", "a", "spectrum")[:, 1] == pytest.approx([1, 5])
    assert parse_spectrum("Hz,SRS Q=10 (g)\n10,1\n100,5", "a", "spectrum")[:, 1] == pytest.approx([1, 5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Hz,PSD\n20,1\n80,1\n50,1", r"line 4 \(row 3\): is out of order"),
        ("20,1\n80,-1", r"line 2 \(row 2\): the level cannot be negative"),
        ("0,1\n80,1", "line 1 .*above zero"),
        ("Title\nHz,PSD (furlongs)\n20,1\n80,1", r"line 2: '\(furlongs\)' is not a known unit"),
        ("Hz,PSD dB\n20,1\n80,1", "'dB' is not a known unit"),
        ("Hz,PSD (mg^2/Hz)\n20,1\n80,1", "is not a known unit"),
        ("Hz,Level (g)\n20,1\n80,1", "is not a known unit"),
        ("Hz,PSD (dB re 1 g^2/Hz)\n20,1\n80,1", "is not a known unit"),
        ("Time (s),PSD\n20,1\n80,1", "not a known unit of frequency"),
        ("20,0,01\n80,0,04", "separate the columns by semicolons"),
        ("Hz,PSD\n20,0,01\n80,0,04", "separate the columns by semicolons"),
        ("20,abc\n80,1\n90,1", "line 1: is not a row of two numbers"),
        ("Hz,PSD\n20,\n80,1\n90,1", "line 2: is not a row of two numbers"),
        ("20,1\n80,\n90,1", "line 2: a value is missing"),
        ("20,1", "two rows or more"),
        ("nothing", "no rows of two numbers"),
    ],
)
def test_a_faulty_spectrum_is_refused_with_its_row(text, message):
    with pytest.raises(InputError, match=message):
        parse_spectrum(text, "a.csv", "psd")
