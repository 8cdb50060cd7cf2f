import csv
import subprocess
import sys
from functools import partial

import pytest

from modescope.app.cli.arguments import parse
from modescope.solvers.eigen.events import Accepted
from modescope.solvers.eigen.monitor import Monitor
from support.models import DAMPED_PLATE, PLATE, PLATE_HZ, command, written


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MODESCOPE_DEBUG", "1")
    written(tmp_path)
    return partial(command, capsys)


def hertz(ran):
    return [mode["frequency_hz"] for mode in ran.json["modes"]]


def test_solve_prints_the_promised_json_and_info_repeats_it(run):
    ran = run("solve", "lid.toml", "--json", "-o", "lid.modes")
    result = ran.json
    assert (ran.code, result["status"], result["method"]) == (0, "complete", "block-lanczos")
    assert result["count"] == {"expected": 6, "found": 6, "proof": "inertia", "beyond": 0}
    assert result.keys() == {"dofs", "mass", "method", "status", "count", "modes", "stats", "warnings"}
    assert result["stats"].keys() == {"iterations", "factorizations", "restarts", "solve_seconds", "count_seconds"}
    first = result["modes"][0]
    assert (first["index"], first["damping_ratio"], first["loss_factor"], first["rigid"]) == (1, 0, 0, False)
    assert first["eigenvalue"] == pytest.approx([95450, 0], rel=1e-3)
    assert first["residual"] < 1e-10
    assert run("info", "lid.modes", "--json").json == result


def test_solve_prints_a_table_and_the_proof(run):
    lines = run("solve", "lid.toml").out.splitlines()
    assert "Frequency (Hz)" in lines[1]
    assert [float(line.split()[1]) for line in lines[2:8]] == pytest.approx(PLATE_HZ, rel=3e-3)
    assert lines[-1].startswith("6 of 6, complete")


def test_a_higher_band_is_also_numbered_in_the_whole_spectrum(run):
    lines = run("solve", "lid.toml", "--interval", "100", "200").out.splitlines()
    assert "Overall no." in lines[1]
    assert [line.split()[2] for line in lines[2:5]] == ["2", "3", "4"]
    assert lines[-1].endswith("They are modes 2 to 4 of the whole spectrum.")


def test_a_mass_off_the_plate_is_warned_of(run, tmp_path):
    (tmp_path / "lid.toml").write_text(PLATE + "\n[[masses]]\non = { near = [5, 0.5] }\nmass = 1\n")
    assert "warning: masses[1].on: the point (5, 0.5) lies off the structure" in run("solve", "lid.toml").err


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--interval 100 200", PLATE_HZ[1:4]),
        ("--interval 60 100", []),
        ("--lowest 2", PLATE_HZ[:3]),
        ("--near 190 --count 1", PLATE_HZ[3:4]),
        ("--interval 0 400 --unit rad/s --shift 300 --tol 1e-10 --seed 4", PLATE_HZ[:1]),
        ("--interval -1e3 1e5 --unit eigenvalue", PLATE_HZ[:1]),
        ("--lowest 1 --method lanczos --option reorthogonalization=selective", PLATE_HZ[:1]),
        ("--lowest 1 --set sections[1].thickness=5mm", [PLATE_HZ[0] / 2]),
    ],
)
def test_flags_override_the_model(run, flags, expected):
    ran = run("solve", "lid.toml", "--json", *flags.split())
    assert (ran.code, hertz(ran)) == (0, pytest.approx(expected, rel=3e-3))


def test_damping_can_be_dropped(run, tmp_path):
    written(tmp_path, DAMPED_PLATE)
    damped = run("solve", "lid.toml", "--json").json
    assert damped["count"] == {"expected": 6, "found": 6, "proof": "contour", "beyond": 0}
    assert damped["modes"][0]["damping_ratio"] > 0.01
    assert run("solve", "lid.toml", "--json", "--undamped").json["modes"][0]["damping_ratio"] == 0


def test_a_stopped_solve_exits_with_one_and_saves_what_it_found(run, monkeypatch):
    emit = Monitor.emit

    def stop_at_the_first_mode(monitor, event):
        emit(monitor, event)
        if isinstance(event, Accepted):
            monitor.cancel()

    monkeypatch.setattr(Monitor, "emit", stop_at_the_first_mode)
    ran = run("solve", "lid.toml", "--lowest", 60, "--json", "-o", "part.modes")
    assert (ran.code, ran.json["status"]) == (1, "cancelled")
    assert 0 < len(hertz(ran)) < 60
    assert hertz(run("info", "part.modes", "--json")) == hertz(ran)


def test_count_info_and_mesh_check(run):
    assert run("count", "lid.toml", "--interval", 0, 200, "--json").json["count"]["expected"] == 4
    facts = run("info", "lid.toml", "--json").json
    assert (facts["size"], facts["mass"], facts["cells"]) == ([1, 1, 0], pytest.approx(78.5), 64)
    assert {"left", "boundary"} <= set(facts["groups"])
    assert "78.5 kg" in run("info", "lid.toml").out
    checked = run("solve", "lid.toml", "--check-mesh", "--json")
    converged = hertz(run("solve", "lid.toml", "--set", "mesh.divisions=[32, 32]", "--json"))
    errors = [abs(coarse / fine - 1) for coarse, fine in zip(hertz(checked), converged, strict=True)]
    assert [mode["mesh_error"] for mode in checked.json["modes"]] == pytest.approx(errors, rel=0.2)


def test_examples_are_listed_and_copied_without_overwriting(run, tmp_path):
    assert "drum" in [example["name"] for example in run("examples", "--json").json]
    assert run("examples", "drum", "-o", "mine").code == 0
    assert run("info", "mine/drum.toml", "--json").json["kind"] == "membrane"
    (tmp_path / "mine/drum.toml").write_text("edited")
    assert run("examples", "drum", "-o", "mine").code == 2
    assert (tmp_path / "mine/drum.toml").read_text() == "edited"


def test_sweep_prints_and_saves_the_curves(run, tmp_path):
    flags = ["--lowest", 1, "--vary", "thickness", "--range", "5 mm", "10 mm", "--points", 3, "-o", "curves.csv"]
    curve = run("sweep", "lid.toml", "--json", *flags).json["modes"][0]["frequency_hz"]
    assert curve == pytest.approx([24.585, 36.88, 49.17], rel=1e-3)
    assert [float(row[2]) for row in list(csv.reader((tmp_path / "curves.csv").read_text().splitlines()))[1:]] == curve


def test_compare_sets_methods_side_by_side(run):
    runs = run("compare", "lid.toml", "--methods", "block-lanczos", "lanczos", "--json").json
    assert [(each["method"], each["found"], each["missed"]) for each in runs] == [
        ("block-lanczos", 6, 0),
        ("lanczos", 6, 0),
    ]


def test_verify_prints_reference_result_error_and_source(run):
    ran = run("verify", "prestress")
    assert ran.code == 0
    assert all(word in ran.out for word in ("Reference", "69.54", "Error", "Closed form", "1 of 1 cases passed"))
    assert run("verify", "prestress", "--json").json[0]["checks"][0]["result"] == [pytest.approx(69.54, rel=1e-3)]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve gone.toml", "gone.toml does not exist"),
        ("solve typo.toml", "line 19"),
        ("solve example:drun", "Did you mean 'drum'"),
        ("solve lid.toml --method lancos", "Did you mean 'lanczos'"),
        ("solve lid.toml --option blok=3", "blok"),
        ("solve lid.toml --interval 5", "expected 2 arguments"),
        ("solve lid.toml --interval 9 1", "wrong way round"),
        ("solve lid.toml --lowest 0", "greater than zero"),
        ("solve lid.toml --set sections[7].thickness=1", "sections"),
        ("solve lid.toml --set title.x=1", "title"),
        ("solve lid.toml -o gone/lid.modes", "folder gone does not exist"),
        ("solve lid.toml -o lid.toml", "ends in .modes"),
        ("solve script.geo", "never run"),
        ("slove lid.toml", "the nearest is 'solve'"),
        ("info typo.modes", "not a Modescope study"),
        ("animate lid.toml --mode 7 -o lid.gif", "modes 1 to 6"),
        ("export lid.toml -o lid.docx", ".csv"),
        ("verify fv99", "no case called 'fv99'"),
    ],
)
def test_bad_input_gets_one_message_and_exit_two(run, tmp_path, arguments, words):
    for name in ("typo.toml", "typo.modes"):
        written(tmp_path, PLATE.replace("thickness", "thicknes"), name)
    ran = run(*arguments.split())
    assert (ran.code, ran.out) == (2, "")
    assert ran.err.count("modescope: ") == 1
    assert words in ran.err


@pytest.mark.parametrize("source", ["example:drum", "solved.modes"])
def test_a_file_alone_opens_the_window(source):
    assert (parse([source]).command, parse([source]).file) == ("window", source)


def test_help_imports_no_numerical_or_qt_library():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "modescope.app", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.split("|")[-1].strip().split(".")[0] for line in ran.stderr.splitlines()}
    assert "solve" in ran.stdout
    assert "argparse" in imported
    assert not imported & {"numpy", "scipy", "PySide6", "vtkmodules", "pint", "pydantic", "rslab"}
