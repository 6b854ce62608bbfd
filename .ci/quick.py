"""Prints the test sources for `.ci/run quick`, as a CMake list.

They are a few that go from a mesh to a solution, those that have changed, and the nearest ones to each header that has
changed. A change is what differs from the commit WEFT_SINCE, which by default is HEAD.
"""
import os
import subprocess
from pathlib import Path

from sources import LIBRARY, ROOT, closure, includes, needs_trilinos

TESTS = ROOT / "tests"
ALWAYS = ("assembly/kernel/paths.cpp", "form/forms.cpp", "method/newton.cpp")
MOST_FOR_A_HEADER = 2


def changed_files() -> list[Path]:
    listings = (["diff", "--name-only", os.environ.get("WEFT_SINCE", "HEAD")],
                ["ls-files", "--others", "--exclude-standard"])
    names = "".join(subprocess.check_output(["git", *listing], cwd=ROOT, text=True) for listing in listings)
    return [ROOT / name for name in names.splitlines() if (ROOT / name).is_file()]


def nearest_tests(header: Path, tests: list[Path]) -> list[Path]:
    """Of the tests that see the header: first those named after it or its folder, then those that include it by name,
    then those of its layer."""
    layer, *rest = header.relative_to(LIBRARY).with_suffix("").parts

    def distance(test: Path) -> tuple[bool, bool, bool]:
        named = any(test.stem.startswith(part) or part.startswith(test.stem) or part == test.parent.name
                    for part in rest)
        return not named, header not in includes(test), test.relative_to(TESTS).parts[0] != layer

    return sorted((test for test in tests if header in closure([test])), key=distance)[:MOST_FOR_A_HEADER]


def main() -> None:
    changed = changed_files()
    tests = [test for test in sorted(TESTS.glob("*/**/*.cpp")) if "TEST_CASE" in test.read_text()]
    chosen = {TESTS / name for name in ALWAYS} | (set(changed) & set(tests))
    for header in changed:
        if header.is_relative_to(LIBRARY):
            # Trilinos's test takes minutes to compile, so only its own headers call for it.
            candidates = [test for test in tests if header.parent.name == "trilinos" or not needs_trilinos([test])]
            chosen.update(nearest_tests(header, candidates))
    print(";".join(sorted(str(test.relative_to(TESTS)) for test in chosen)))


if __name__ == "__main__":
    main()
