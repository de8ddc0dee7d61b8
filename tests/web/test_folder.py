import os

import pytest

import invopt
from invopt.base import limits
from invopt.base.errors import FileError
from invopt.tables.output.outputs import write_atomically
from invopt.web.examples import examples_folder
from invopt.web.folder import ChangedOnDiskError, ServedFolder


@pytest.fixture
def served(write, tmp_path):
    write("shop/stock.csv", "old")
    return ServedFolder((tmp_path / "shop").resolve())


def save(served, name, version, write):
    with served.changing(name, version) as path:
        write_atomically(path, write)


def new(draft):
    draft.write_text("new")


def contents(served):
    """The file, and then its copies."""
    files = [*served.root.glob("*.csv"), *served.root.glob("earlier/*")]
    return [file.read_text() for file in files]


def test_a_replaced_or_removed_file_is_kept(served):
    save(served, "stock.csv", served.version("stock.csv"), new)
    assert contents(served) == ["new", "old"]
    served.remove("stock.csv", served.version("stock.csv"))
    assert not (served.root / "stock.csv").exists()
    assert sorted(contents(served)) == ["new", "old"]


def test_a_file_that_changed_since_it_was_read_is_left(served):
    version = served.version("stock.csv")
    (served.root / "stock.csv").write_text("theirs")
    with pytest.raises(ChangedOnDiskError):
        save(served, "stock.csv", version, new)
    with pytest.raises(ChangedOnDiskError):
        served.remove("stock.csv", version)
    assert contents(served) == ["theirs"]


@pytest.mark.parametrize("is_there", [True, False])
def test_a_file_that_changes_during_the_write_is_left(served, is_there):
    def write_slowly(draft):
        new(draft)
        (served.root / "stock.csv").write_text("theirs")

    if not is_there:
        (served.root / "stock.csv").unlink()
    with pytest.raises(ChangedOnDiskError):
        save(served, "stock.csv", served.version("stock.csv"), write_slowly)
    assert contents(served) == ["theirs"]


def test_a_write_that_fails_leaves_nothing_behind(served):
    def fill_the_disk(draft):
        new(draft)
        raise OSError(28, "No space left on device")

    with pytest.raises(FileError, match="No space left"):
        save(served, "stock.csv", served.version("stock.csv"), fill_the_disk)
    assert os.listdir(served.root) == ["stock.csv"]
    assert contents(served) == ["old"]


def test_nothing_is_replaced_if_no_copy_can_be_kept(served):
    (served.root / "earlier").write_text("a file in the way")
    with pytest.raises(FileError, match="no copy of it can be kept"):
        save(served, "stock.csv", served.version("stock.csv"), new)
    assert contents(served) == ["old"]


@pytest.mark.parametrize("name", ["../out.csv", "{parent}/out.csv", "link.csv", "linked/out.csv", "nul\0.csv"])
def test_no_name_leads_out_of_the_folder(served, name):
    parent = served.root.parent
    (served.root / "link.csv").symlink_to(parent / "out.csv")
    (served.root / "linked").symlink_to(parent)
    with pytest.raises(FileError, match="outside the folder"):
        save(served, name.format(parent=parent), served.version("absent.csv"), new)
    assert os.listdir(parent) == ["shop"]


def test_a_pipe_is_not_opened(served):
    os.mkfifo(served.root / "sales.csv")
    served.state()
    with pytest.raises(FileError, match="not an ordinary file"):
        served.version("sales.csv")


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("stock.csv", True),
        ("invopt.toml", True),
        ("sales/March.XLSX", True),
        ("notes/2027/events.csv", True),
        ("log.txt", False),
        (".invopt-12.csv", False),
        ("earlier/stock.csv", False),
    ],
)
def test_the_state_follows_the_files_that_may_be_read(served, write, name, counts):
    before = served.state()
    write(f"shop/{name}", "other")
    assert (served.state() != before) == counts


def test_a_vast_folder_is_refused(served, write, monkeypatch):
    monkeypatch.setattr(limits, "SERVED_FILES", 1)
    write("shop/sales.csv", "")
    with pytest.raises(FileError, match="folder of its own"):
        served.state()


def test_commands_do_not_take_a_copy_for_input(tmp_path, write):
    model = next((examples_folder() / "papers").glob("*.toml")).read_text(encoding="utf-8")
    write("model.toml", model)
    write("earlier/my-own.toml", model)
    served = ServedFolder(tmp_path.resolve())
    save(served, "model.toml", served.version("model.toml"), lambda draft: draft.write_text(model + "\n", "utf-8"))
    assert len(os.listdir(tmp_path / "earlier")) == 2
    assert len(invopt.load_all(tmp_path)) == 2
