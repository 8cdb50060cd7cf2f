from modescope.solvers import load_model
from modescope.solvers.io.model_file import with_settings
from support.models import written

DECK = """\
SOL 103
CEND
METHOD = 1
BEGIN BULK
EIGRL,1,,,7
GRID,1,,0.,0.,0.
GRID,2,,1.,0.,0.
GRID,3,,1.,1.,0.
GRID,4,,0.,1.,0.
CQUAD4,1,1,1,2,3,4
PSHELL,1,1,0.01,1,,1
MAT1,1,2.1+11,,0.3,7850.
ENDDATA
"""


def test_a_new_target_keeps_the_rest_of_what_the_deck_asks_for(tmp_path):
    written(tmp_path, DECK, "lid.bdf")
    model = load_model(written(tmp_path, 'geometry.file = "lid.bdf"\n'))
    banded, tighter = (with_settings(model, change).spec.solve for change in ({"interval": [0, 50]}, {"tol": 1e-9}))
    assert (banded.mass, banded.lowest, banded.interval) == ("lumped", None, (0, 50))
    assert (tighter.mass, tighter.lowest, tighter.tol) == ("lumped", 7, 1e-9)
