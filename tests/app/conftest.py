"""Window tests keep their settings apart, and fail on a leaked thread or window or on an unexpected error."""

import gc
import logging
import threading

import pytest


@pytest.fixture
def gui(qapp, qtbot, tmp_path, monkeypatch, caplog):
    from PySide6.QtCore import QEvent

    monkeypatch.setenv("MODESCOPE_HOME", str(tmp_path / "settings"))
    windows = set(qapp.topLevelWidgets())
    # As in the program itself: a collection on a worker thread would destroy Qt and VTK objects there.
    gc.disable()
    yield qtbot
    qapp.processEvents()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    gc.enable()
    assert [thread.name for thread in threading.enumerate() if thread.name.startswith("modescope")] == []
    assert [window for window in qapp.topLevelWidgets() if window.isVisible() and window not in windows] == []
    assert [record.exc_text for record in caplog.get_records("call") if record.levelno >= logging.ERROR] == []


@pytest.fixture
def session(gui):
    """A session whose pipeline previews, counts and solves. See `support.sessions`."""
    from modescope.app.gui.workers.job import wait_for_workers
    from modescope.app.gui.workers.pipeline import Pipeline
    from modescope.app.state.session import Session

    session = Session()
    Pipeline(session)
    yield session
    session.close()  # also calls off a preview that is about to start
    wait_for_workers()
    session.deleteLater()
