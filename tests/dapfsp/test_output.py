"""Every output is written whole or not at all."""

import gc
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import dapfsp
from dapfsp import InputError
from dapfsp.formats.writing import write_timetable
from dapfsp.system import output

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")
SCHEDULE = dapfsp.Schedule([range(6), range(6, 12)], [0, 1])
TARGETS = ["a.json", "a.xlsx", "tables", "a.lp", "a.mps", "a.csv", "a.png", "a.pdf", "a.html"]


def write(path, seed=0):
    instance = dapfsp.generate(12, 3, 2, 2, seed=seed)
    if path.suffix == ".csv":
        write_timetable(instance, SCHEDULE, path)
    elif path.suffix in (".png", ".pdf", ".html"):
        dapfsp.gantt(instance, SCHEDULE, path)
    else:
        dapfsp.write(instance, path)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@contextmanager
def room_for(size):
    """Writing past ``size`` bytes of any file fails, as it does on a full disk."""
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@posix
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("name", TARGETS)
def test_a_full_disk_gives_one_error_and_leaves_the_old_file(tmp_path, name):
    write(tmp_path / name)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"cannot write .*{name}"), room_for(900):
        write(tmp_path / name, seed=1)
    gc.collect()  # what was left open would print a traceback now
    assert contents(tmp_path) == before


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
@pytest.mark.parametrize("name", TARGETS)
def test_a_folder_whose_name_is_not_utf8_is_written_to(tmp_path, name):
    folder = tmp_path / os.fsdecode(b"a\xf1o")
    write(folder / name)
    assert [path.name for path in folder.iterdir()] == [name]


def test_an_interrupted_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), output.replacing(tmp_path / "a.txt") as draft:
        draft.write_bytes(b"half")
        raise KeyboardInterrupt
    assert not contents(tmp_path)


def test_text_is_utf8_with_plain_line_ends(tmp_path):
    output.write_text(tmp_path / "new" / "a.txt", "工厂 \udcf1\n")
    assert (tmp_path / "new" / "a.txt").read_bytes() == "工厂 \\udcf1\n".encode()


@posix
def test_a_link_stays_a_link_and_its_file_keeps_its_permissions(tmp_path):
    file, link = tmp_path / "file", tmp_path / "link"
    file.touch(0o640)
    link.symlink_to(file)
    output.write_text(link, "new")
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


def test_the_null_device_is_not_replaced():
    output.write_text(Path(os.devnull), "lost")
    assert Path(os.devnull).read_bytes() == b""


@posix
def test_standard_output_keeps_its_order_when_it_goes_to_a_file(tmp_path):
    program = (
        "import pathlib, dapfsp.system.output as o; print(1); "
        "o.write_text(pathlib.Path('/dev/stdout'), '2\\n'); print(3)"
    )
    with (tmp_path / "log").open("wb") as log:
        subprocess.run([sys.executable, "-c", program], stdout=log, check=True)
    assert (tmp_path / "log").read_text() == "1\n2\n3\n"
