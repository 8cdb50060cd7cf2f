"""Exported pictures and loops, decoded again."""

import os
import subprocess
import sys

import av
import numpy as np
import pytest
from PIL import Image

from modescope.app.export.animation import animate
from modescope.solvers import InputError, save_study, solve
from modescope.solvers.core.errors import Cancelled
from support.models import DAMPED_PLATE, command, written
from support.pictures import cool, difference, frames_of, inked, model_of, plate, warm, whirling

SIZE = (240, 180)


@pytest.mark.parametrize("suffix", [".gif", ".mp4", ".webm", ".png"])
def test_a_loop_has_no_seam_and_a_travelling_mode_never_goes_flat(tmp_path, suffix):
    (path,) = animate(whirling(), [2], tmp_path / f"wave{suffix}", frames=10, size=SIZE)
    frames = frames_of(path)
    assert np.shape(frames) == (10, 180, 240, 3)
    steps = [difference(frame, frames[number - 1]) for number, frame in enumerate(frames)]
    assert 0.8 * min(steps[1:]) < steps[0] < 1.2 * max(steps[1:])
    crests = [warm(frame[:140]).sum() + cool(frame[:140]).sum() for frame in frames]
    assert min(crests) > 0.6 * max(crests) > 1000
    assert frames[0][0, -1].min() >= 250


def test_a_gif_loops_for_ever_and_its_outline_moves(tmp_path):
    free = solve(model_of(supports=[], solve={"lowest": 4}))
    (path,) = animate(free, [4], tmp_path / "twist.gif", frames=4, size=SIZE)
    with Image.open(path) as gif:
        assert (gif.info["loop"], gif.n_frames) == (0, 4)
    up, _, down, _ = map(inked, frames_of(path))
    assert (up ^ down).sum() > 0.1 * up.sum() > 300


def test_a_mode_damped_by_one_dashpot_is_exported_travelling(tmp_path):
    study = solve(model_of(DAMPED_PLATE.replace("damping = 800", "damping = 9000")))
    mode = max(study.modes, key=lambda mode: mode.damping_ratio)
    frames = frames_of(animate(study, [mode.index], tmp_path / "wave.gif", frames=12, size=SIZE)[0])
    flat = frames_of(animate(plate(), [1], tmp_path / "still.gif", frames=4, size=SIZE)[0])[1]
    tints = [np.abs(frame[:140, :, 0] - frame[:140, :, 2]).sum() for frame in (flat, *frames)]
    assert min(tints[1:]) > 1.3 * tints[0]


def test_many_modes_go_to_numbered_files_or_to_one_grid(tmp_path, capsys):
    study = tmp_path / "lid.modes"
    save_study(plate(), study)
    assert command(capsys, "animate", study, "--mode", "1,4", "--size", "200x150", "-o", tmp_path / "m.png").code == 0
    first, fourth = (frames_of(tmp_path / f"m-{index}.png") for index in (1, 4))
    assert len(first) == 1
    assert difference(first[0], fourth[0]) > 3
    flags = ("--mode", "all", "--grid", "--dark", "--size", "301x201", "--frames", 2)
    assert command(capsys, "animate", study, *flags, "-o", tmp_path / "all.MP4").code == 0
    with av.open(str(tmp_path / "all.MP4")) as video:
        assert video.streams.video[0].codec_context.name == "h264"
    frame = frames_of(tmp_path / "all.MP4")[0]
    assert frame.shape == (202, 302, 3)
    assert frame[0, -1].max() < 60


@pytest.mark.parametrize("suffix", [".gif", ".mp4", ".webm", ".png"])
def test_a_stopped_export_leaves_the_earlier_file_and_no_other(tmp_path, suffix):
    def stop(done, total):
        if done:
            raise Cancelled

    path = tmp_path / f"mode{suffix}"
    path.write_bytes(b"earlier")
    with pytest.raises(Cancelled):
        animate(plate(), [1], path, frames=4, size=(64, 48), progress=stop)
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, b"earlier")]


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.avi", {}, ".webm"),
        ("a.gif", {"frames": 0}, "number of frames"),
        ("a.gif", {"size": (100_000, 100)}, "4096"),
        ("a.gif", {"colour": "heat"}, "energy"),
        ("a.gif", {"colour": "stress", "face": "layer 2"}, "worst, top, bottom"),
        ("missing/a.gif", {}, "does not exist"),
    ],
)
def test_a_bad_request_is_explained_before_anything_is_written(tmp_path, name, options, words):
    with pytest.raises(InputError, match=words):
        animate(plate(), [1], tmp_path / name, **options)
    assert list(tmp_path.iterdir()) == []


def without_a_display(*arguments, **settings):
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name} | settings
    line = [sys.executable, "-m", "modescope.app", *map(str, arguments)]
    return subprocess.run(line, env=environment, capture_output=True, text=True, timeout=300, check=False)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux runs without a display")
def test_the_command_line_needs_no_display(tmp_path):
    ran = without_a_display("animate", written(tmp_path), "--mode", 4, "--size", "240x180", "-o", tmp_path / "a.png")
    assert ran.returncode == 0, ran.stderr
    (frame,) = frames_of(tmp_path / "a.png")
    assert min(warm(frame).sum(), cool(frame).sum()) > 500


@pytest.mark.skipif(sys.platform != "linux", reason="the settings are those of Mesa")
@pytest.mark.parametrize(
    "driver", [{"__EGL_VENDOR_LIBRARY_FILENAMES": os.devnull}, {"MESA_GL_VERSION_OVERRIDE": "2.1"}]
)
def test_a_missing_or_old_opengl_is_named(tmp_path, driver):
    ran = without_a_display("animate", written(tmp_path), "-o", tmp_path / "a.gif", **driver)
    assert ran.returncode == 2
    assert "OpenGL 3.2" in ran.stderr
    assert "Traceback" not in ran.stderr
    assert not (tmp_path / "a.gif").exists()
