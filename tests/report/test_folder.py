import os
import signal

import pytest

import jaxrisk as jr
from jaxrisk.report.folder import write_folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name[0] != "."}


def test_a_folder_loses_stale_results_and_keeps_other_files(tmp_path):
    write_folder(tmp_path, {"a.csv": b"1", "b.csv": b"1"})
    (tmp_path / "mine.csv").write_bytes(b"mine")
    write_folder(tmp_path, {"a.csv": b"2"})
    with pytest.raises(jr.InputError, match=r"mine\.csv was not written by jaxrisk"):
        write_folder(tmp_path, {"a.csv": b"3", "mine.csv": b"3"})
    assert contents(tmp_path) == {"a.csv": b"2", "mine.csv": b"mine"}


def test_a_failure_while_writing_leaves_the_old_results(tmp_path, monkeypatch):
    write_folder(tmp_path, {"a.csv": b"1", "b.csv": b"1"})
    replace = type(tmp_path).replace

    def locked(source, target):
        if source.name == "b.csv" and source.parent != tmp_path:
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(type(tmp_path), "replace", locked)
    with pytest.raises(jr.InputError, match="Permission denied"):
        write_folder(tmp_path, {"a.csv": b"2", "b.csv": b"2"})
    assert contents(tmp_path) == {"a.csv": b"1", "b.csv": b"1"}


def test_an_edited_result_is_not_lost(tmp_path):
    write_folder(tmp_path, {"a.csv": b"1"})
    (tmp_path / "a.csv").write_bytes(b"1, and my notes")
    with pytest.raises(jr.InputError, match=r"a\.csv has been edited"):
        write_folder(tmp_path, {"b.csv": b"2"})
    assert contents(tmp_path) == {"a.csv": b"1, and my notes"}


def test_a_full_disk_leaves_the_old_results_and_an_interrupt_waits(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    write_folder(tmp_path, {"a.csv": b"1", "b.csv": b"1"})
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(jr.InputError, match="No space left"):
        write_folder(tmp_path, {"a.csv": b"2", "b.csv": b"2"})
    assert contents(tmp_path) == {"a.csv": b"1", "b.csv": b"1"}
    assert not list(tmp_path.glob(".writing-*"))
    monkeypatch.setattr(os, "fsync", lambda descriptor: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    with pytest.raises(KeyboardInterrupt):
        write_folder(tmp_path, {"a.csv": b"3", "b.csv": b"3"})
    signal.signal(signal.SIGINT, before)
    assert contents(tmp_path) == {"a.csv": b"3", "b.csv": b"3"}
