import csv

import meshio
import numpy as np
import pytest

from modescope.solvers import open_study, respond
from support.models import command, written
from support.shaker import PSD, SHAKER


def test_the_table_the_json_and_the_exports_agree(tmp_path, capsys):
    path = written(tmp_path, SHAKER)
    ran = command(capsys, "respond", path, "--json", "-o", tmp_path / "maps.vtu")
    peak, maps = ran.json["peak"], meshio.read(tmp_path / "maps.vtu").point_data
    assert peak["displacement"] == pytest.approx(0.3299e-3, rel=0.01)
    assert [each.max() for each in maps.values()] == pytest.approx([peak[name] for name in maps])
    ran = command(capsys, "respond", path, "-o", tmp_path / "curves.csv")
    assert f"{peak['von_mises'] / 1e6:.3f} MPa" in ran.out
    assert "6.058 g rms from 20 to 2000 Hz" in ran.out
    headings, *rows = csv.reader((tmp_path / "curves.csv").read_text(encoding="utf-8").splitlines())
    columns = dict(zip(headings, np.array(rows, dtype=float).T, strict=True))
    area = np.trapezoid(columns["chip: acceleration ((m/s²)²/Hz)"], columns["Frequency (Hz)"])
    assert area == pytest.approx(respond(path).probes[0]["acceleration"] ** 2, rel=0.01)
    assert command(capsys, "respond", path, "-o", tmp_path / "maps.png").code == 2


def test_a_study_carries_its_spectrum_and_its_response(tmp_path, capsys):
    spectrum = written(tmp_path, "Hz;g²/Hz\n" + "".join(f"{f};{g}\n".replace(".", ",") for f, g in PSD), "psd.csv")
    path = written(tmp_path, SHAKER.replace(str(PSD), '"psd.csv"'))
    first = command(capsys, "respond", path, "--json", "-o", tmp_path / "shaken.modes").json
    assert command(capsys, "solve", path, "-o", tmp_path / "plain.modes").code == 0
    spectrum.unlink()
    assert open_study(tmp_path / "shaken.modes").response.summary() == first
    again = command(capsys, "respond", tmp_path / "plain.modes", "--json").json
    assert again["peak"]["von_mises"] == pytest.approx(first["peak"]["von_mises"], rel=1e-5)
    less = command(capsys, "respond", tmp_path / "shaken.modes", "--json", "--set", "response.damping=0.08").json
    assert less["peak"]["displacement"] == pytest.approx(first["peak"]["displacement"] / 2, rel=0.03)


def test_a_harmonic_study_keeps_its_shapes(tmp_path, capsys):
    text = SHAKER.replace('"random"', '"harmonic"').replace(
        f"psd = {PSD}", 'acceleration = "1 g"\nfrequencies = [20, 200]'
    )
    peak = command(capsys, "respond", written(tmp_path, text), "--json", "-o", tmp_path / "a.modes").json["peak"]
    shape = open_study(tmp_path / "a.modes").response.shape(peak["frequency_hz"])
    assert np.abs(shape[:, 2]).max() == pytest.approx(peak["displacement"])


def test_the_report_has_the_response_with_its_pictures(tmp_path, capsys):
    path = written(
        tmp_path,
        SHAKER.replace('"chip"', '"<b>$chip$"').replace("[12, 8]", "[6, 4]").replace("lowest = 2", "lowest = 1"),
    )
    peak = command(capsys, "respond", path, "--json", "-o", tmp_path / "report.html").json["peak"]
    section = (
        (tmp_path / "report.html").read_text(encoding="utf-8").partition('id="response"')[2].partition("</section>")[0]
    )
    assert f"Stress reaches {peak['von_mises'] / 1e6:.3f} MPa rms" in section
    assert (section.count("data:image/webp"), section.count("data:image/svg")) == (3, 3)
    assert "<td>&lt;b&gt;$chip$</td>" in section
