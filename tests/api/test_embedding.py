"""What a program needs to run calls for someone else."""

from pathlib import Path

import attrs
import pytest

import firmorder as fo

ITEMS = "item,demand_rate,list_price\nA,400/month,12.5\n"
QUOTE = {"demand_rate": "400/month", "list_price": 12.5, "lead_time": "2 weeks"}


def test_only_the_named_files_are_read_and_by_those_names(write):
    write("stored", ITEMS), write("other.csv", ITEMS), write("other.toml", "[item]\nlist_price = 1")
    with fo.only_files({"items.csv": "stored"}):
        assert fo.advise("items.csv").items["item"].to_list() == ["A"]
        for call, name in ((fo.advise, "other.csv"), (fo.load, "other.toml"), (fo.read_column, "stored")):
            with pytest.raises(fo.InputError, match="not among the files"):
                call(name)
    assert fo.advise("other.csv").items.height == 1


def test_a_plugin_that_opens_its_own_file_is_given_no_path_in_any_thread(write):
    @attrs.frozen(kw_only=True)
    class FromFile(fo.ErrorGrowth):
        """Reads its rate."""

        name = "from-file"
        source: Path = attrs.field(converter=Path)

        def __attrs_post_init__(self):
            opened.append(self.source.read_text())

        def factor(self, order, items):
            return order * 0 + 1.0

    registry, opened = fo.Registry(), []
    registry.add(FromFile)
    table = {"item": ["A"], "error.plugin": ["from-file"], "error.source": [write("rate.txt", "1")]}
    with fo.only_files({}):
        assert "error.source names a file" in fo.advise(table, QUOTE, registry=registry).items["message"][0]
    assert not opened
    fo.advise(table, QUOTE, registry=registry)
    assert opened


def test_a_watcher_hears_the_rows_and_can_cancel():
    def cancel(*progress):
        raise LookupError(*progress)

    with fo.watching(cancel), pytest.raises(LookupError) as stop:
        fo.advise({"item": ["A", "B", "C"]}, QUOTE, workers=1)
    assert stop.value.args == ("Solving", 3, 3)
