"""The manual's commands and snippets run, its links lead somewhere, and its lists are whole."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import gridres
from docs import make_reference
from gridres.cli.starter import write_starter
from gridres.inputs.schema.base import Section
from gridres.results.metrics import NETWORK_METRICS
from gridres.study import runner, sweep

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)(?: file=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


@pytest.fixture
def quick(monkeypatch):
    """Two small cases and a short search, in this process: other tests start the workers."""
    cases, workers_for = sweep.cases, runner.workers_for

    def capped(data, swept):
        data = data | {"scenarios": min(data.get("scenarios", 40), 40)}
        if "hardening" in data:
            data["hardening"] = data["hardening"] | {"time_limit": "1 s", "frontier": [0]}
        return list(cases(data, swept))[:2]

    monkeypatch.setattr(sweep, "cases", capped)
    monkeypatch.setattr(runner, "workers_for", lambda workers, scheduler: workers_for(1, None))


def run_command(line, cli):
    match shlex.split(line, comments=True):
        case []:
            pass
        case ["gridres", *arguments]:
            code, _, errors = cli(*arguments)
            assert code == 0, f"{line}\n{errors}"
        case ["python3", "-m", "venv", *_]:
            assert line in text_of("README.md")  # .ci/run installs
        case ["python", "-m", module, *_]:  # a benchmark
            path = ROOT / module.replace(".", "/")
            assert path.with_suffix(".py").is_file() or (path / "__main__.py").is_file(), line
        case ["python", script, *_]:
            assert (ROOT / script).is_file(), line
        case _:
            pytest.fail(f"no way to test this command: {line}")


def check_study(text):
    """A whole study must be valid alone, and a part of one in some example."""
    data = tomllib.loads(text)
    examples = sorted(ROOT.glob("examples/*/study.toml"))
    is_whole = "kind" in data or {"network", "hazard"} <= set(data)
    wholes = [{}] if is_whole else [tomllib.loads(text_of(path)) for path in examples]
    faults = []
    for whole in wholes:
        whole.pop("sweep", None)
        try:
            return gridres.Study(whole | data)
        except gridres.InputError as error:
            faults.append(str(error))
    pytest.fail(f"{text}\n{min(faults, key=len)}")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name == "tutorial.md"))
        for page in PAGES
        if "```" in text_of(page)
    ],
)
def test_commands_and_snippets_run_in_order(page, cli, quick, monkeypatch):
    if page.name != "tutorial.md":  # drawing a report takes longer than the run
        monkeypatch.setattr("gridres.report.page.render", lambda results: "")
    text, names = text_of(page), {}
    shutil.copy(ROOT / "feeders/ieee34/ieee34.dss", "Master.dss")
    if page.name == "tutorial.md":
        shutil.copy(ROOT / "feeders/suburban/suburban.dss", "Master.dss")
        shutil.copy(ROOT / "feeders/suburban/suburban_buses.csv", ".")
    if "gridres run study.toml" in text and "gridres init" not in text:
        write_starter("Master.dss", Path("study.toml"))
    blocks = FENCE.findall(text)
    assert 2 * len(blocks) == text.count("```")
    for language, file, block in blocks:
        if file:
            Path(file).write_text(block, encoding="utf-8")
        if language in ("sh", ""):
            for line in block.splitlines():
                run_command(line, cli)
        elif language == "python":
            exec(compile(block, page.name, "exec"), names)
        elif language == "toml":
            check_study(block)
        else:
            assert language in ("csv", "text"), f"no way to test this block:\n{block}"


def test_readme_starts_with_the_commands_that_install_and_test():
    run, test = (block for _, _, block in FENCE.findall(text_of("README.md"))[:2])
    assert re.fullmatch(r"python3 -m venv .*/gridres example ieee34-wind\n", run)
    assert re.fullmatch(r"python3 -m venv .*/pytest .*\n", test)


def test_reference_is_up_to_date():
    assert text_of(make_reference.PAGE) == make_reference.reference(), (
        "run python docs/make_reference.py"
    )


def test_a_key_with_no_meaning_is_refused(monkeypatch):
    class Bare(Section):
        depth: int

    monkeypatch.setitem(make_reference.HEADINGS, "## Bare", Bare)
    with pytest.raises(LookupError, match=r"Bare\.depth needs a docstring"):
        make_reference.reference()


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.is_file(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ .*", FENCE.sub("", text_of(target)))
            assert anchor in map(make_reference.anchor, headings), f"{file}#{anchor}"


@each_page
def test_cited_tests_and_benchmarks_exist(page):
    for path in re.findall(r"\b(?:tests|benchmarks)/[\w/]+(?:\.py)?", text_of(page)):
        assert (ROOT / path).exists() or list(ROOT.glob(f"{path}.*")), path


def test_readme_lists_every_page():
    manual = text_of("README.md").partition("## Manual")[2]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in manual] == []


def test_examples_that_the_manual_names_exist():
    named = {n for p in PAGES for n in re.findall(r"gridres example ([a-z][\w-]*)", text_of(p))}
    assert named <= {path.name for path in (ROOT / "examples").iterdir()}


def test_results_page_defines_every_metric_of_a_network():
    plain = {re.sub(r"(_no_med)?(_before|_change)?$", "", name) for name in NETWORK_METRICS}
    assert plain <= set(re.findall(r"`(\w+)`", text_of("docs/results.md")))


def test_api_page_has_every_public_name():
    assert set(gridres.__all__) <= set(re.findall(r"`(\w+)", text_of("docs/api.md")))


def test_architecture_names_the_layers_in_order_and_files_that_exist():
    from tests.test_layers import LAYERS

    text = text_of("docs/architecture.md")
    assert re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\| `[^|]*", text))) == LAYERS
    for file in re.findall(r"`([\w/]+\.py)`", text):
        assert (ROOT / "gridres" / file).is_file() or (ROOT / file).is_file(), file
