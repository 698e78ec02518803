"""Other people's packages, good and broken, installed as real distributions on the path."""

import json
import sys

import pytest

import firmorder as fo

GOOD = """
import attrs, firmorder as fo

@attrs.frozen
class Half(fo.DiscountSchedule):
    '''Half price.'''
    name = "half"
    def price(self, n, item):
        return item.list_price / 2 + 0 * n

@fo.hookimpl
def firmorder_discount_schedules():
    return [Half]
"""
BROKEN = {
    "import no_such_module": "ModuleNotFoundError",
    "def (": "SyntaxError",
    "import sys; print('noise'); sys.exit(0)": "SystemExit",
    GOOD.replace("return [Half]", "raise RuntimeError('boom')"): "boom",
    GOOD.replace("_schedules", "_schedule"): "did you mean firmorder_discount_schedules",
    GOOD.replace("@fo.hookimpl", ""): "@firmorder.hookimpl",
    GOOD.replace("[Half]", "[Half()]"): "not an instance",
    GOOD.replace("def price", "def cost"): "must implement price",
    GOOD.replace('name = "half"', ""): "needs a name",
    GOOD.replace("discount_schedules", "error_growths"): "subclass of ErrorGrowth",
    GOOD.replace("@attrs.frozen", "").replace(
        "    def price", "    cut: float = fo.option()\n    def price"
    ): "@attrs.frozen",
    "x = 1": "provides no plugin",
}


@pytest.fixture
def install(folder, write, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    installed = []

    def install(name, code):
        installed.append(name)
        write(f"{name}.py", code)
        write(f"{name}-2.0.dist-info/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: 2.0\n")
        write(f"{name}-2.0.dist-info/entry_points.txt", f"[firmorder]\nbuiltin = {name}\n")

    yield install
    for name in installed:
        sys.modules.pop(name, None)


@pytest.mark.parametrize("code", BROKEN, ids=BROKEN.values())
def test_a_broken_plugin_is_named_and_the_rest_work(cli, install, code):
    install("aaa", code)
    install("zzz", GOOD)
    solved = cli("solve", "--discount", "half", "--json")
    assert json.loads(solved.stdout)["unit_price"] == 50
    assert "aaa" in solved.stderr
    assert BROKEN[code] in solved.stderr
    assert "failed    aaa" in cli("plugins").stdout
    assert [e["provider"] for e in json.loads(cli("plugins", "--json").stdout) if e["error"]] == ["aaa"]


def test_a_clash_names_both_providers_and_either_can_be_chosen(cli, install):
    install("rival", GOOD.replace('"half"', '"step"'))
    assert "firmorder:step or rival:step" in cli("solve", "--discount", "step", code=2).stderr
    for flags, price in ((["--discount=rival:step"], 50), (["--discount=firmorder:step"], 90), ([], 90)):
        assert json.loads(cli("solve", "--json", *flags).stdout)["unit_price"] == price


def test_third_party_plugins_can_be_switched_off(install, monkeypatch):
    install("stranger", GOOD)
    assert "half" in fo.Registry().names("discount")
    monkeypatch.setenv("FIRMORDER_NO_THIRD_PARTY", "1")
    assert fo.Registry().names("discount") == ["step", "all-units", "incremental"]


def test_a_lone_file(cli, write):
    assert "at 50.00 each" in cli("solve", "--plugin", write("mine.py", GOOD), "--discount", "half").stdout
    assert "not a Python file" in cli("solve", "--plugin", "absent.py", code=2).stderr


def test_a_registry_is_an_ordinary_object(write):
    registry = fo.Registry()
    registry.add_file(write("mine.py", GOOD))
    assert fo.solve(fo.example(), discount="half", registry=registry).unit_price == 50
    with pytest.raises(fo.InputError, match="unknown discount plugin 'half'"):
        fo.solve(fo.example(), discount="half")
    with pytest.raises(fo.PluginError, match="must be a subclass"):
        registry.add(int)
