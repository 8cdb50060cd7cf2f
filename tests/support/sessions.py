"""Putting a model into a session, and waiting for its work."""

from modescope.solvers.analysis.loading import open_model

PATIENCE = 60_000


def load(session, source):
    model = open_model(source)
    session.open(model.text, model.name, model.files)


def wait_for_preview(qtbot, session):
    qtbot.waitUntil(lambda: bool(session.prepared or session.obstacle) and not session.busy, timeout=PATIENCE)


def wait_for_study(qtbot, session):
    qtbot.waitUntil(lambda: session.study is not None and not session.stale and not session.busy, timeout=PATIENCE)


def solve(qtbot, session, source):
    load(session, source)
    session.solve_requested.emit()
    wait_for_study(qtbot, session)
