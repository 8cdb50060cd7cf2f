"""Solving behind the window: Stop, closing, reuse, failures and leaks."""

import ctypes
import gc
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QApplication, QLineEdit

from modescope import solvers
from modescope.app.gui.window import reading
from modescope.app.gui.window.garbage_collector import GarbageCollector
from modescope.app.gui.workers.job import JobMonitor
from modescope.app.scene.samples import sample_scenes
from modescope.app.scene.scene import NoOpenGL
from modescope.app.state.preferences import recall
from modescope.solvers import cluster
from modescope.solvers.analysis import modal as study
from modescope.solvers.core.errors import InputError
from modescope.solvers.eigen.events import Accepted, Phase
from modescope.solvers.eigen.monitor import Monitor
from support.small_models import MEMBRANE, MEMBRANE_HZ
from support.window import User, colourful_share, pause, pixels_of, type_into, wait_until


@pytest.fixture
def hold(monkeypatch):
    """Makes every job wait, after the first event that passes a test, until it is stopped."""

    def arrange(test):
        def emit(monitor, event):
            super(JobMonitor, monitor).emit(event)
            while test(event) and not monitor.cancelled:
                time.sleep(0.002)

        monkeypatch.setattr(JobMonitor, "emit", emit)

    return arrange


def hertz(user):
    return [mode.frequency_hz for mode in user.session.modes]


def test_modes_move_as_they_arrive_and_stop_keeps_them(user, drum, hold):
    drum.write_text(MEMBRANE.replace("[10, 10]", "[20, 20]").replace("170", "500"))
    hold(lambda event: isinstance(event, Accepted))
    user.open(drum)
    user.press("F5")
    wait_until(lambda: "solving…" in user.words and colourful_share(pixels_of(user.canvas)) > 0.02)
    user.click("Stop")
    user.settle()
    assert user.session.study.status == "cancelled"
    assert "Stopped early" in user.words
    assert 0 < len(user.session.modes) < user.session.expected


def test_closing_mid_solve_leaves_no_worker(user, drum, hold):
    hold(lambda event: isinstance(event, Accepted))
    user.open(drum)
    user.press("F5")
    wait_until(lambda: user.session.modes)
    user.press("Ctrl+Q")
    assert not user.window.isVisible()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("modescope")]


def test_stop_before_the_model_is_ready_says_how_to_go_on(user, drum, hold):
    hold(lambda event: event == Phase("Assembling"))
    user.window.open(str(drum))
    wait_until(lambda: "Assembling" in user.words)
    user.click("Stop")
    user.settle()
    assert "press Solve" in user.bench.banner.message
    hold(lambda _: False)
    user.solve()
    assert user.bench.banner.message == ""
    assert hertz(user) == pytest.approx(MEMBRANE_HZ, rel=2e-3)


def test_stop_does_not_wait_for_a_reader(user, drum, monkeypatch):
    release, text = threading.Event(), drum.read_text()
    monkeypatch.setattr(reading, "read_model_text", lambda _: release.wait(60) and text)
    user.window.open(str(drum))
    wait_until(lambda: user.session.busy)
    user.click("Stop")
    user.settle()
    assert user.session.model is None
    release.set()


def test_stop_does_not_wait_for_meshing_and_the_next_solve_takes_up_its_mesh(user, drum, monkeypatch):
    release, made = threading.Event(), []

    def slowly(model, _, make=study.make_mesh, **options):
        made.append(model)
        release.wait(60)
        return make(model, Monitor(), **options)

    monkeypatch.setattr(study, "make_mesh", slowly)
    user.window.open(str(drum))
    wait_until(lambda: made)
    user.click("Stop")
    user.settle()
    assert user.session.mesh is None
    user.press("F5")
    release.set()
    user.settle()
    assert hertz(user) == pytest.approx(MEMBRANE_HZ, rel=2e-3)
    assert len(made) == 1


def test_another_model_opens_while_a_stopped_solve_is_still_ending(user, drum, monkeypatch):
    release, entered = threading.Event(), threading.Event()
    user.open(drum)
    with monkeypatch.context() as patch:
        patch.setattr(study, "start_vector", lambda *_: entered.set() or (release.wait(60) and None))
        user.press("F5")
        wait_until(entered.is_set)
    user.click("Stop")
    wait_until(lambda: "Stopping…" in user.words)
    drum.write_text(MEMBRANE.replace("[10, 10]", "[12, 12]"))
    user.window.open(str(drum))
    wait_until(lambda: user.session.mesh and user.session.mesh.cell_count == 144)
    assert [thread for thread in threading.enumerate() if thread.name == "modescope: Meshing"]
    release.set()
    user.solve()
    assert hertz(user) == pytest.approx(MEMBRANE_HZ, rel=2e-3)


@pytest.mark.parametrize("cut_short", [False, True])
def test_warming_up_leaves_nothing_in_the_picture(user, drum, cut_short):
    def picture():
        user.open(drum)
        user.canvas.plotter.plotter.render_window.Render()
        return pixels_of(user.canvas), [text for text, _ in user.canvas.plotter.overlay.texts]

    cold, words = picture()
    user.close()
    user.canvas.warm_up(sample_scenes(user.bench.view.state.look))
    wait_until(lambda: any(text.startswith("Mode 1") for text, _ in user.canvas.plotter.overlay.texts))
    wait_until(lambda: cut_short or not user.canvas.warming)
    warm, again = picture()
    assert user.canvas.plotter.plotter.geometry() == user.canvas.rect()
    assert user.canvas.plotter.plotter.parent() is user.canvas
    assert again == words
    assert abs(warm - cold).mean() < 1  # one of them may have had its edges smoothed


def test_an_edit_during_a_solve_marks_its_modes_out_of_date(user, drum, hold):
    hold(lambda event: isinstance(event, Accepted))
    user.open(drum)
    user.press("F5")
    wait_until(lambda: user.session.modes)
    user.type("Tension", "4000")
    assert "Out of date" in user.words
    hold(lambda _: False)
    user.solve()
    assert hertz(user) == pytest.approx(2 * MEMBRANE_HZ[:1], rel=2e-3)


def test_widening_a_band_keeps_the_modes_already_found(user, drum):
    drum.write_text(MEMBRANE.replace("[10, 10]", "[16, 16]").replace("170", "600"))
    user.open(drum)
    user.solve()
    before = hertz(user)
    user.type("Band", "0", "615")
    user.settle()
    expected = user.session.band_count
    user.solve()
    assert len(hertz(user)) == expected > len(before)
    assert hertz(user)[: len(before)] == pytest.approx(before, rel=1e-12)
    afresh = solvers.solve(user.session.model)
    assert user.session.study.stats.iterations < afresh.stats.iterations


def test_a_mesher_that_dies_leaves_the_window_usable(user, drum, monkeypatch):
    def die(*_, **__):
        raise InputError("The mesher stopped unexpectedly.")

    user.open(drum)
    with monkeypatch.context() as patch:
        patch.setattr(study, "make_mesh", die)
        user.unfold("Mesh")
        user.type("Cell size", "80")
        user.solve()
        assert user.words.count("The mesher stopped") == 1
    user.click("Undo")
    user.solve()
    assert "6 of 6, complete" in user.words


def test_without_opengl_the_view_says_so_and_the_rest_works(gui, drum, monkeypatch):
    def refuse():
        raise NoOpenGL

    monkeypatch.setattr("modescope.app.gui.panels.view.canvas.check_opengl", refuse)
    user = User()
    user.open(drum)
    user.solve()
    assert "OpenGL" in user.canvas.fault
    assert pixels_of(user.canvas).std() > 1
    assert "6 of 6, complete" in user.words
    user.leave()


def test_the_scheduler_setting_reaches_the_solve(user, drum, monkeypatch):
    asked = []

    @contextmanager
    def connect(address):
        asked.append(address)
        if len(asked) == 1:
            raise InputError("No scheduler answers there.")
        with ThreadPoolExecutor(1) as executor:
            yield executor

    monkeypatch.setattr(cluster, "connect", connect)
    user.open(drum)
    user.answer(lambda dialog: type_into(dialog.findChild(QLineEdit), " inproc://mock "))
    user.menu("Solve", "Cluster…")
    user.solve()
    assert "No scheduler answers" in user.window.banner.message
    assert asked == [recall("scheduler", "")] == ["inproc://mock"]


@pytest.fixture
def no_huge_pages():
    """Linux would fill the holes that earlier tests left in rslab's heap, by up to 16 MB every ten seconds.

    That is khugepaged making huge pages. It adds to the resident size though nothing has been allocated.
    """
    set_thp_disable = 41
    prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else lambda *_: 0
    prctl(set_thp_disable, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    yield
    prctl(set_thp_disable, *map(ctypes.c_ulong, (0, 0, 0, 0)))


def test_fifty_rounds_leak_nothing(user, drum, no_huge_pages):
    drum.write_text(MEMBRANE.replace("[10, 10]", "[4, 4]"))
    process, studies = psutil.Process(), []

    def one_round(number):
        user.open(drum)
        user.press("F5")
        if number % 2:
            user.press("Shift+F5")
        user.settle()
        if user.session.study is not None:
            studies.append(weakref.ref(user.session.study))
        user.close()

    def census():
        user.settle()
        gc.collect()
        pause()
        counts = threading.active_count(), len(QApplication.allWidgets()), len(user.window.findChildren(QObject))
        return counts, process.memory_info().rss

    for number in range(6):
        one_round(number)
    counts, memory = census()
    for number in range(50):
        one_round(number)
        gc.collect(1)
    assert census()[0] == counts
    assert len(studies) >= 25
    assert not any(each() for each in studies)
    assert census()[1] - memory < 25e6


def test_old_garbage_waits_only_while_a_worker_holds_many_objects(gui, monkeypatch):
    def collect():
        for _ in range(5):
            collector.timeout.emit()

    monkeypatch.setattr("modescope.app.gui.window.garbage_collector._MANY_BLOCKS", 0)
    parent, release = QObject(), threading.Event()
    collector, worker = GarbageCollector(parent), threading.Thread(target=release.wait, args=(60,))
    garbage = threading.Event()
    garbage.cycle, remains = garbage, weakref.ref(garbage)
    worker.start()
    collect()
    del garbage
    collect()
    assert remains() is not None
    release.set()
    worker.join()
    monkeypatch.setattr(threading, "enumerate", lambda: [threading.main_thread()])  # earlier tests may have left pools
    collect()
    assert remains() is None


WHOLE_PROGRAM = """
import sys
from PySide6.QtCore import QTimer
from modescope.app.cli.main import main
from modescope.app.gui.window.main_window import MainWindow

def show(window):
    def quit_once_solved():
        controller = window.controller
        if controller and controller.session.study and controller.workbench.view.canvas.frames_drawn:
            print(window.controller.session.study.headline)
            timer.stop()
            window.close()

    window.setVisible(True)
    timer = QTimer(window, interval=50, timeout=quit_once_solved)
    timer.start()

MainWindow.show = show
sys.exit(main(["example:l-shape"]))
"""


def test_the_program_itself_starts_solves_and_ends_cleanly(gui):
    """Only a new process loads the libraries behind the gallery, and shuts them down."""
    ended = subprocess.run([sys.executable, "-c", WHOLE_PROGRAM], capture_output=True, text=True, timeout=300)
    assert (ended.returncode, ended.stdout.strip()) == (0, "19 of 19, complete"), ended.stderr


def test_the_gallery_needs_no_numerical_library():
    code = "import sys, modescope.app.cli.main, modescope.app.gui.window.main_window; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "PySide6.QtWidgets" in loaded
    assert not {"numpy", "scipy", "pydantic", "pint", "vtkmodules", "pyqtgraph", "qtawesome"} & set(loaded)
