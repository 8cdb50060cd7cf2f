"""The manual's examples run, what it quotes is in the program, and it builds as a site."""

import ast
import re
import shlex
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from modescope.solvers import solve
from modescope.solvers.model.examples import examples
from support.models import command, written

ROOT = Path(__file__).parents[1]
PAGES = {page.stem: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def blocks(language, holding=""):
    return [
        pytest.param(block, id=f"{name}-{number}")
        for name, text in PAGES.items()
        for number, block in enumerate(re.findall(f"(?ms)^```{language}\n(.*?)^```", text))
        if re.search(holding, block)
    ]


@cache
def program_words():
    """Every string of the source, with a gap where a value is filled in."""
    sources = [path for folder in ("app", "solvers") for path in (ROOT / folder).rglob("*.py")]
    nodes = (node for path in sources for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    return "\n".join(node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str))


@pytest.mark.parametrize("text", blocks("toml", r"(?s)kind = .*shape = "))
def test_a_whole_model_solves(tmp_path, text):
    study = solve(written(tmp_path, text))
    assert (study.status, study.warnings) == ("complete", ())


@pytest.mark.parametrize("text", blocks("toml", r'file = "(bracket.inp|sheet-metal-tray.step)"'))
def test_a_model_on_an_example_file_opens(tmp_path, capsys, text):
    command(capsys, "examples", re.search(r'file = "(.*)\.', text)[1], "-o", str(tmp_path))
    ran = command(capsys, "info", str(written(tmp_path, text)))
    assert ran.code == 0, ran.err


@pytest.mark.parametrize("script", blocks("python", "assert"))
def test_a_script_meets_its_own_assertions(tmp_path, monkeypatch, script):
    monkeypatch.chdir(tmp_path)
    exec(script, {})


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if "```console" in text])
def test_the_commands_of_a_page_succeed(tmp_path, monkeypatch, capsys, page):
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r"(?ms)^Save [^`\n]* as `([^`]+)`[^`]*^```\w+\n(.*?)^```", PAGES[page]):
        Path(name).write_text(text, encoding="utf-8")
    for line in "".join(re.findall(r"(?ms)^```console\n(.*?)^```", PAGES[page])).splitlines():
        program, *arguments = shlex.split(line, comments=True)
        ran = command(capsys, *arguments)
        assert (program, ran.code) == ("modescope", 0), ran.err


def test_each_quoted_message_is_in_the_program():
    rows = [row.split(" | ")[0] for row in PAGES["troubleshooting"].splitlines() if row.startswith('| "')]
    quoted = re.findall(r'"([^"]+)"', "".join(rows))
    assert len(quoted) >= len(rows) > 30
    assert [words for words in quoted if words not in program_words()] == []


def test_each_label_in_bold_is_in_the_program():
    """Bold words are a label, unless they end a sentence."""
    known = program_words().replace("&", "")
    bold = re.findall(r"\*\*([A-Z][^*]*[^*.])\*\*", "".join(text for name, text in PAGES.items() if name != "README"))
    labels = {" ".join(label.split()) for words in bold for label in words.split("▸")}
    stressed = {"Give real components their size", "It has been run only on Linux"}
    composed = {"Refine to 0.1%", "Round hole", "From last run"}
    assert {label for label in labels - stressed - composed if label not in known} == set()


def test_the_gallery_shows_every_example():
    rows = re.findall(r"thumbnails/(.*)\.png\) \| `(.*)` \| (.*) \|", PAGES["gallery"])
    assert rows == [(name, name, f"{each.title}. {each.summary}") for name, each in examples().items()]


def test_the_site_builds_with_every_page_listed_and_no_broken_link(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    ran = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    pictures = re.findall(r'<img[^>]* src="([^"]+)"', (tmp_path / "gallery.html").read_text(encoding="utf-8"))
    assert sum((tmp_path / name).exists() for name in pictures) == len(examples())


def test_the_links_of_the_readme_lead_somewhere():
    targets = re.findall(r"\]\((?!http)([^)#]+)", PAGES["README"])
    assert [target for target in targets if not (ROOT / target).exists()] == []
