"""Checks that the manual mentions each public name. Usage: names.py FLAGS_FOLDER

The names are those that clang offers to complete `weft::` with, after all the headers that it can read.
"""
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from sources import ROOT, all_flags, headers, needs_trilinos


def public_names(folder: Path) -> set[str]:
    lines = [f'#include "{header}"' for header in headers() if not needs_trilinos([header])] + ["void f() { weft::"]
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as source:
        source.write("\n".join(lines) + "\n")
        source.flush()
        place = f"-code-completion-at={source.name}:{len(lines)}:{len(lines[-1]) + 1}"
        command = ["clang++-19", *all_flags(folder), "-fsyntax-only", "-Xclang", place, source.name]
        offered = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return set(re.findall(r"^COMPLETION: (\w+) :", offered, re.MULTILINE)) - {"operator", "Pattern"}


def main(folder: Path) -> None:
    names = public_names(folder)
    if "integrate" not in names:
        sys.exit("clang did not list the names of Weft")
    quoted = [code for page in (ROOT / "docs").glob("*.md") for code in re.findall(r"`([^`\n]+)`", page.read_text())]
    if missing := names - set(re.findall(r"\w+", " ".join(quoted))):
        sys.exit(f"put these in docs/reference.md, or move them to weft::detail: {' '.join(sorted(missing))}")
    print(f"the manual has all {len(names)} public names")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
