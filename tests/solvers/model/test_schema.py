import codecs
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from modescope.solvers import InputError, build_model, load_model
from modescope.solvers.io.model_file import with_settings
from modescope.solvers.model.editing import edited
from modescope.solvers.model.library import library
from support.models import PLATE, written


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "thickness =",
            "thicknes =",
            r"lid.toml, line 19: sections\[1\].thicknes: unknown key. Did you mean 'thickness'",
        ),
        ("[[supports]]", "[[suports]]", "line 21: suports: unknown key. Did you mean 'supports'"),
        ('"10 mm"', '"10 kg"', "line 19.*wrong dimension. Give a length"),
        ('"10 mm"', '"1,5 mm"', "line 19.*could be read two ways"),
        ('"10 mm"', '"10 zorks"', "'zorks' is not a known unit"),
        ('"10 mm"', '"9 m**9**9**9"', "not a known unit"),
        ('"10 mm"', "10 mm", "not valid TOML.*line 19.*need quotes"),
        ('"10 mm"', "-1", "line 19.*greater than zero"),
        ('"10 mm"', "nan", "not a finite number"),
        ("poisson = 0.3", "poisson = 0.7", "line 14: materials.steel.poisson: 0.7 is impossible"),
        ('material = "steel"', 'material = "steal"', "no material is called 'steal'. Did you mean 'steel'"),
        ('kind = "plate"', 'kind = "plat"', "line 3: kind.*Did you mean 'plate'"),
        ('kind = "plate"', 'kind = "membrane"', "needs a 'tension'"),
        ('"rectangle"', '"rectangel"', "unknown shape. Did you mean 'rectangle'"),
        ("[0, 270]", "[270, 0]", "line 26.*wrong way round"),
        ("[0, 270]", "[0, 270]\nlowest = 3", "line 27.*only one target"),
        ('title = "Lid"', "format = 2", "Install a newer one"),
        ("[[sections]]", "[sections]", r"written \[\[name\]\]"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load_model(written(tmp_path, PLATE.replace(old, new)))


@pytest.mark.parametrize(
    ("units", "young", "density", "thickness"),
    [("m-kg-s", 210e9, 7850, 0.01), ("mm-t-s", 210e3, 7.85e-9, 10), ("in-lbf-s", 30.45792e6, 7.34544e-4, 0.393701)],
)
def test_quantities_are_converted_to_the_models_units(tmp_path, units, young, density, thickness):
    text = f'units = "{units}"\n' + PLATE.replace("7850", '"7.85 g/cm^3"')
    spec = load_model(written(tmp_path, text)).spec
    steel = spec.materials["steel"]
    assert (steel.young, steel.density, spec.sections[0].thickness) == pytest.approx((young, density, thickness), 1e-5)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: text.encode().replace("°".encode(), "°".encode("cp1252")),
        lambda text: text.replace("\n", "\r\n").replace(" = ", "\t=\t").encode(),
    ],
)
def test_a_model_reads_the_same_however_it_was_saved(tmp_path, save):
    text, path = PLATE.replace("Lid", "Tôle à 20 °C"), tmp_path / "Modèle d'essai.TOML"
    path.write_bytes(save(text))
    assert load_model(path).spec == load_model(written(tmp_path, text)).spec
    assert load_model(path).title == "Tôle à 20 °C"


def test_a_code_page_that_cannot_be_told_is_named(tmp_path):
    (tmp_path / "lid.toml").write_bytes(PLATE.replace("Lid", "Крышка").encode("cp1251"))
    with pytest.raises(InputError, match=r"line 2.*code page"):
        load_model(tmp_path / "lid.toml")


@pytest.mark.parametrize("name", library())
def test_a_library_material_is_whole_and_plausible(name):
    tables = tomllib.loads(PLATE) | {"materials": {}, "sections": [{"material": name, "thickness": 0.01}]}
    material = build_model(tables).spec.materials[name]
    assert 10 < ((material.young or material.young1) / material.density) ** 0.5 < 15_000


def test_an_edit_keeps_the_comments_and_the_rest():
    text = edited(PLATE, {("sections", 0, "thickness"): "4 mm", ("supports", 1): {"on": "left", "type": "clamped"}})
    assert text.startswith("# The lid of the pump housing.")
    assert 'thickness = "4 mm"  # as built' in text
    assert [support["on"] for support in tomllib.loads(text)["supports"]] == ["boundary", "left"]


DOTTED = 'materials.a.density = 1\ngeometry.shape = "disc"\nkind = "plate"\nmaterials.a.young = 2\n[mesh]\nsize = 1\n'


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        (("materials", "a", "damping"), {"model": "rayleigh"}),
        (("materials", "b"), {"young": 3}),
        (("geometry", "holes"), [{"name": "bore"}]),
        (("geometry",), {"shape": "annulus"}),
        (("materials", "a"), {"young": 5}),
        (("supports",), [{"on": "boundary"}]),
    ],
)
def test_an_edit_among_dotted_keys_changes_nothing_else(keys, value):
    holder = expected = tomllib.loads(DOTTED)
    for key in keys[:-1]:
        holder = holder[key]
    holder[keys[-1]] = value
    assert tomllib.loads(edited(DOTTED, {keys: value})) == expected


def test_a_new_target_replaces_the_old(tmp_path):
    solve = with_settings(load_model(written(tmp_path)), {"near": "0.2 kHz", "count": 2}).spec.solve
    assert (solve.interval, solve.near, solve.count) == (None, 200, 2)


def key_paths(value, keys=()):
    entries = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [path for key, entry in entries for path in [(*keys, key), *key_paths(entry, (*keys, key))]]


ANYTHING = st.recursive(
    st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats() | st.text(max_size=8) | st.just("3 mm"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["box", "model", "file", "x"]), inner),
    max_leaves=5,
)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(key_paths(tomllib.loads(PLATE))), ANYTHING)
def test_any_value_anywhere_gives_a_model_or_one_message(keys, value):
    holder = tables = tomllib.loads(PLATE)
    for key in keys[:-1]:
        holder = holder[key]
    holder[keys[-1]] = value
    try:
        assert build_model(tables).spec.kind == "plate"
    except InputError as error:
        assert str(error).startswith("model")
