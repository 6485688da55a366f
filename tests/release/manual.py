"""The manual's pages, and running the examples on them."""

import os
import re
import shlex
import subprocess
import sys

from tests.support import COMMAND, ENVIRONMENT, ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    """The language and the code of each fenced block in one of these languages."""
    return [
        (language, re.sub(f"(?m)^{indent}", "", code))
        for indent, language, code in FENCE.findall(page.read_text(encoding="utf-8"))
        if language in languages
    ]


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def run_block(language, code, folder, **variables):
    """Run a block as a reader would who has the package installed. Returns what it prints."""
    (tools := folder.parent / "bin").mkdir(exist_ok=True)
    for name, command in {"island-lss": COMMAND, "python": [sys.executable]}.items():
        (tools / name).write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        (tools / name).chmod(0o755)
    (script := folder.parent / "block").write_text(code, encoding="utf-8")
    done = subprocess.run(
        [sys.executable, script] if language == "python" else ["bash", "-eo", "pipefail", script],
        cwd=folder,
        env=ENVIRONMENT | {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"} | variables,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, f"{code}\n{done.stderr}"
    assert "Traceback" not in done.stderr
    return done.stdout
