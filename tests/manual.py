"""The manual's pages, the names in the program that they must cover, and a terminal to type their examples in."""

import contextlib
import functools
import io
import os
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import typer.main

from labkit.cli.main import app
from tests.labs import free_port
from tests.support import ROOT

PAGES = (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
_FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_DEFAULT_SERVER = "http://127.0.0.1:8501"
_PATIENCE = 180


class Block(NamedTuple):
    language: str
    text: str


def blocks(page):
    return [Block(*found) for found in _FENCE.findall(page.read_text(encoding="utf-8"))]


def prose(page):
    """A page without its blocks."""
    return _FENCE.sub("", page.read_text(encoding="utf-8"))


def shell_commands(text):
    """Each command of a block, which may run on after a backslash or within quotes."""
    pending = ""
    for line in text.replace("\\\n", "").splitlines(keepends=True):
        pending += line
        with contextlib.suppress(ValueError):
            if shlex.split(pending, comments=True):
                yield pending.strip()
            pending = ""
    assert not pending, f"A quote is not closed: {pending}"


def commands(command=None, path="labkit"):
    """Every command and group of the program, by the words that name it."""
    command = command or typer.main.get_command(app)
    found = {path: command}
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{path} {name}")
    return found


def flags(command):
    return {flag for each in command.params for flag in (*each.opts, *each.secondary_opts) if flag.startswith("-")}


@functools.cache
def _source():
    return "\n".join(file.read_text(encoding="utf-8") for file in (ROOT / "labkit").rglob("*.py"))


def variables():
    return set(re.findall(r'"(LABKIT_[A-Z_]+)"', _source()))


def warning_codes():
    """Those that are written where the warning is made, and the few that are chosen as it runs."""
    written = set(re.findall(r'(?:Notice|\.warned)\(\s*"([a-z0-9-]+)"', _source()))
    chosen = {code for code in ("missing-values", "sentinel", "terms-changed") if f'"{code}"' in _source()}
    return written | chosen | ({"entry-corrected", "entry-withdrawn"} if '"entry-{' in _source() else set())


class Terminal:
    """A shell in the working directory. `labkit` runs in this process, and a server on a free loopback port."""

    def __init__(self, command, monkeypatch, scratch):
        self._command, self._monkeypatch, self._scratch = command, monkeypatch, scratch
        self._server = self._url = None
        for name, program in (("python", ""), ("labkit", "-m labkit")):
            (scratch / name).write_text(f'#!/bin/sh\nexec "{sys.executable}" {program} "$@"\n', encoding="utf-8")
            (scratch / name).chmod(0o755)
        monkeypatch.setenv("PATH", str(scratch), prepend=os.pathsep)

    def type(self, line):
        """Run a command. It must exit with 0, or as its comment says."""
        stated = re.search(r"# exits with (\d)", line)
        typed = re.sub(r"\s+# .*$", "", line)
        if re.match(r"labkit (serve|demo)\b", typed):
            self._serve(self._arguments(typed.removesuffix("&")))
            return
        done = self._labkit(typed) if typed.startswith("labkit ") else self._shell(self._addressed(typed))
        assert done.returncode == (int(stated[1]) if stated else 0), f"{line}\n{done.stdout}\n{done.stderr}"

    def close(self):
        if self._server:
            self._server.terminate()
            try:
                self._server.wait(20)
            except subprocess.TimeoutExpired:
                self._server.kill()
                self._server.wait()

    def _addressed(self, typed):
        """With the address of this page's own server. No example may reach any other."""
        for url in re.findall(r"\w+://[^/\s\"']*", typed):
            assert (url, bool(self._url)) == (_DEFAULT_SERVER, True), f"Not a server that this page started: {typed}"
        return typed.replace(_DEFAULT_SERVER, self._url or "")

    def _shell(self, typed):
        """Run in bash, and keep the variables that it sets."""
        kept = self._scratch / "variables"
        script = f'set -a -e -o pipefail\n{typed}\nenv -0 > "{kept}"'
        done = subprocess.run(["bash", "-c", script], capture_output=True, encoding="utf-8", timeout=_PATIENCE)
        if done.returncode == 0:
            variables = dict(each.split("=", 1) for each in kept.read_text(encoding="utf-8").split("\0") if each)
            for name in variables.keys() & set(re.findall(r"(\w+)=", typed)):
                self._monkeypatch.setenv(name, variables[name])
        return done

    def _arguments(self, typed):
        """The words after `labkit`, with variables and wildcards expanded by the shell."""
        done = self._shell(f"set -u; printf '%s\\0' {typed}")
        assert done.returncode == 0, f"{typed}\n{done.stderr}"
        return done.stdout.split("\0")[1:-1]

    def _labkit(self, typed):
        typed, _, file = typed.partition(" > ")
        self._monkeypatch.setattr(sys, "stdin", io.StringIO("a password, if one is asked for\n"))
        done = self._command(*self._arguments(typed))
        if file:
            Path(file).write_text(done.stdout, encoding="utf-8")
        return done

    def _serve(self, arguments):
        assert self._server is None, "A page starts one server."
        assert not {"--host", "--port"} & set(arguments), "Put a server with its own address in a text block."
        port, log = free_port(), self._scratch / "server.log"
        unseen = ["--no-browser"] if arguments[0] == "demo" else []
        with log.open("wb") as output:
            command = ["labkit", *arguments, "--port", str(port), *unseen]
            self._server = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        url, deadline = f"http://127.0.0.1:{port}", time.monotonic() + _PATIENCE
        while url not in (printed := log.read_text(encoding="utf-8", errors="replace")):
            assert self._server.poll() is None, printed
            assert time.monotonic() < deadline, printed
            time.sleep(0.05)
        self._url = url
