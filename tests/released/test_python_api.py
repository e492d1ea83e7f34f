"""The Python names under "What is public" in the release's manual, compared by griffe."""

import re

import griffe
import pytest

PACKAGES = ("cellcut", "cellcut_server", "cellcut_client")
# Members that the manual does not show, but whose names it uses for something else.
NAMESAKES = {"cellcut.roster.Roster.layout"}


def load(version):
    loader = griffe.GriffeLoader(search_paths=version.source_folders, allow_inspection=False)
    for package in PACKAGES:
        loader.load(package, try_relative_path=False)
    return loader.modules_collection


@pytest.fixture(scope="module")
def apis(release, today):
    return load(release), load(today)


@pytest.fixture(scope="module")
def public_names(release):
    page = (release.root / "docs/architecture.md").read_text().partition("## What is public")[2]
    rows = re.findall(r"^\| `(cellcut[\w.]*)` \|(.*)", page, re.MULTILINE)
    names = [
        f"{module}.{name}" for module, listed in rows for name in re.findall(r"`(\w+)`", listed)
    ]
    assert len(names) > 30
    return names


@pytest.fixture(scope="module")
def shown(release):
    """Every word that the manual or the examples show as code."""
    manual = "".join(page.read_text() for page in release.root.glob("docs/*.md"))
    code = re.findall(r"```.*?```|`.*?`", manual, re.DOTALL)
    code += [example.read_text() for example in release.root.glob("examples/*.py")]
    return {"__init__", "__len__", "__aenter__", "__aexit__", *re.findall(r"\w+", " ".join(code))}


def test_every_public_name_is_still_exported(today, public_names):
    imports = ["from {} import {}".format(*name.rsplit(".", 1)) for name in public_names]
    today.python("-c", "\n".join(imports))


def test_no_export_has_left_its_list(apis, public_names):
    for module in {name.rpartition(".")[0] for name in public_names}:
        old, new = (set(api[module].exports or ()) for api in apis)
        assert old <= new, module


def test_public_classes_and_functions_keep_their_place_members_and_parameters(
    apis, public_names, shown
):
    old, new = apis
    homes = [old[name].canonical_path for name in public_names]
    breaks = []
    for module in {home.rpartition(".")[0] for home in homes}:
        for found in griffe.find_breaking_changes(old[module], new[module]):
            path = found.obj.path
            owner, _, member = path.rpartition(".")
            is_public = path in homes or (owner in homes and member in shown)
            # griffe takes the right side of `self.x = ...` for a constant.
            is_detail = found.kind is griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE
            if is_public and path not in NAMESAKES and not is_detail:
                breaks.append(f"{path}: {found.kind.value}: {found.old_value}")
    assert breaks == []


def test_every_scheme_and_built_in_scenario_is_still_there(release, today):
    program = (
        "from cellcut_client.scenario import builtin_scenarios\n"
        "from cellcut_server.scheduling import SCHEMES\n"
        "print(*SCHEMES, *builtin_scenarios())"
    )
    old, new = (set(version.python("-c", program).split()) for version in (release, today))
    assert old <= new


@pytest.mark.parametrize("page", ["frames.md", "studies.md"])
def test_the_python_in_the_releases_manual_runs(release, today, page):
    [code] = re.findall(
        r"```python\n(.*?)```", (release.root / "docs" / page).read_text(), re.DOTALL
    )
    assert today.python("-c", code)
