import json

import pytest
from samples import RAMP_TOML, ramp

import invopt
from invopt.base import limits

NAMED = f'name = "crème brûlée"\n{RAMP_TOML}'


@pytest.mark.filterwarnings("ignore:.*cp1252")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_encoding_gives_the_clean_instance(write, encoding, newline):
    as_json = json.dumps(ramp("crème brûlée"), ensure_ascii=False, indent=1)
    for name, text in (("a.toml", NAMED), ("a.json", as_json)):
        assert invopt.load(write(name, text.replace("\n", newline), encoding)).data == ramp("crème brûlée")


def test_a_folder_is_read_in_sorted_order_without_hidden_files(write, tmp_path):
    for name in ("b.toml", "a/z.toml", "c.TOML", ".git/x.toml", "notes.txt"):
        write(name, RAMP_TOML)
    write("d.json", [ramp("one"), ramp("two")])
    assert [instance.name for instance in invopt.load_all(tmp_path)] == ["z", "b", "c", "one", "two"]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.toml", "", "is empty"),
        ("a.toml", "a = 1\nb = ", "line 2|end of document"),
        ("a.json", '{"a": 1, "a": 2}', "given twice"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.json", "[3]", "must be an object"),
        ("a.toml", bytes(range(256)), "not a text file"),
        ("a.yaml", "a: 1", "unknown file type"),
        ("a.toml", f"format = 2\n{RAMP_TOML}", "reads format 1"),
    ],
    ids=range(8),
)
def test_a_bad_file_is_named_with_the_cause(write, name, content, words):
    with pytest.raises(invopt.InvoptError, match=f"{name}.*({words})"):
        invopt.load(write(name, content))


def test_a_file_past_the_limit_is_refused_unread(write):
    path = write("big.json", "")
    with path.open("r+b") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(invopt.FileError, match="limit is 200 MB"):
        invopt.load(path)
