import errno
import os
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import io, sparse

from modescope.solvers import InputError, load_model, open_study, respond, save_study, solve
from modescope.solvers.io.study.store import Store
from modescope.solvers.io.study.study_file import FORMAT
from support.models import DAMPED_PLATE, PLATE, written

SAVED = Path(__file__).with_name("saved")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return solve(written(tmp_path_factory.mktemp("model")))


@pytest.fixture
def saved(study, tmp_path):
    save_study(study, tmp_path / "lid.modes")
    return tmp_path / "lid.modes"


@pytest.mark.parametrize("text", [PLATE, DAMPED_PLATE, PLATE.replace("270", "1")], ids=["real", "complex", "empty"])
def test_a_study_comes_back_whole(tmp_path, text):
    study = solve(written(tmp_path, text))
    save_study(study, tmp_path / "é tude.modes")
    again = open_study(tmp_path / "é tude.modes")
    assert (again.summary(), again.model.text) == (study.summary(), text)
    np.testing.assert_equal(asdict(again.solution), asdict(study.solution))
    np.testing.assert_equal(asdict(again.mesh), asdict(study.mesh))
    np.testing.assert_equal(again.expansion @ again.vectors, study.expansion @ study.vectors)
    assert list(map(type, again.history)) == list(map(type, study.history))
    np.testing.assert_equal(list(map(asdict, again.history)), list(map(asdict, study.history)))


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_study_of_every_released_format_opens_and_solves_again(version):
    study = open_study(SAVED / f"format-{version}.modes")
    assert study.status == "complete"
    assert study.shape(1).shape == (len(study.mesh.points), 6)
    assert study.history
    assert solve(study.model).eigenvalues == pytest.approx(study.eigenvalues, rel=1e-3)


def test_the_study_of_format_2_keeps_its_loads_fluid_and_response():
    study = open_study(SAVED / "format-2.modes")
    saved, fresh = study.summary(), solve(study.model).summary()
    assert saved["static"]["von_mises"] == pytest.approx(fresh["static"]["von_mises"], rel=1e-3)
    for key in ("dry_frequency_hz", "unloaded_frequency_hz"):
        assert saved["modes"][0][key] == pytest.approx(fresh["modes"][0][key], rel=1e-3)
    assert study.response.peak["von_mises"] == pytest.approx(respond(study.model).peak["von_mises"], rel=1e-3)


def test_a_study_carries_its_files_and_reads_no_others(tmp_path):
    io.mmwrite(tmp_path / "k.mtx", sparse.diags_array([1.0, 4.0, 9.0]))
    model = load_model(written(tmp_path, 'kind = "matrices"\nmatrices.stiffness = "k.mtx"'))
    save_study(solve(model), tmp_path / "k.modes")
    (tmp_path / "k.mtx").rename(tmp_path / "m.mtx")
    assert solve(open_study(tmp_path / "k.modes").model).eigenvalues == pytest.approx([1, 4, 9])
    with h5py.File(tmp_path / "k.modes", "r+") as file:
        del file["model/text"]
        Store(file).put_bytes("model/text", f'kind = "matrices"\nmatrices.stiffness = "{tmp_path}/m.mtx"'.encode())
    with pytest.raises(InputError, match="never reads other files"):
        solve(open_study(tmp_path / "k.modes").model)


def test_a_link_to_another_file_is_refused(saved):
    with h5py.File(saved, "r+") as file:
        del file["modes/values"]
        file["modes/values"] = h5py.ExternalLink("other.modes", "modes/values")
    with pytest.raises(InputError, match="points to another place"):
        open_study(saved)


def test_a_newer_format_is_refused_by_name(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["modescope_format"] = FORMAT + 1
    with pytest.raises(InputError, match="newer Modescope"):
        open_study(saved)


def test_damage_is_noticed_or_harmless(study, saved):
    whole, rng, refused = saved.read_bytes(), np.random.default_rng(0), 0
    for place in rng.integers(len(whole), size=40):
        saved.write_bytes(whole[:place] + (bytes([whole[place] ^ 0x55]) + whole[place + 1 :]) * bool(place % 4))
        try:
            again = open_study(saved)
        except InputError:
            refused += 1
        else:
            assert again.summary() == study.summary()
            assert np.array_equal(again.vectors, study.vectors)
    assert refused > 20


def test_a_full_disk_leaves_the_earlier_file(study, saved, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "full")

    earlier = saved.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        save_study(study, saved)
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (earlier, [saved])


def test_a_read_only_or_missing_folder_is_named(study, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="does not exist"):
        save_study(study, tmp_path / "gone" / "lid.modes")
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # permissions do not bind root
    with pytest.raises(InputError, match="read-only"):
        save_study(study, tmp_path / "lid.modes")
    assert not list(tmp_path.iterdir())


INTERRUPTED = {
    "killed": "archive.put_history = lambda *_: os.kill(os.getpid(), signal.SIGKILL)",
    "out of room": "signal.signal(signal.SIGXFSZ, signal.SIG_IGN); "
    "resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))",
}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has files without a name")
@pytest.mark.parametrize(("how", "code", "words"), [("killed", -9, ""), ("out of room", 1, "InputError: Cannot write")])
def test_a_save_that_ends_midway_leaves_only_the_earlier_file(saved, how, code, words):
    earlier = saved.read_bytes()
    script = (
        "import os, resource, signal, sys; import modescope.solvers.io.study.study_file as archive; "
        f"study = archive.open_study(sys.argv[1]); {INTERRUPTED[how]}; archive.save_study(study, sys.argv[1])"
    )
    ended = subprocess.run([sys.executable, "-c", script, saved], capture_output=True, text=True, check=False)
    assert ended.returncode == code
    assert words in ended.stderr
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (earlier, [saved])
