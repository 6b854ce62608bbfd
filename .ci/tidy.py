"""Runs clang-tidy, and with it clang's warnings, on every header and source. Usage: tidy.py FLAGS_FOLDER JOBS [FOLDER]

Most of the time goes into the libraries' headers, so the sources of one layer are read as one unit, each in a
namespace of its own. Sources that cannot be read like that are linted one by one.
"""
import re
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from sources import LIBRARY, ROOT, all_flags, check_all, failure, headers, needs_trilinos, stamp

CONFIGURATION = ROOT / ".clang-tidy"
INCLUDE = re.compile(r'^#include ([<"])([^>"]+)[>"]', re.MULTILINE)
# Lines that mean something else inside a namespace, or before the includes.
GLOBAL = re.compile(r'^(namespace (weft|std|Eigen|Catch)\b|extern "C"|template (<>|class|struct)|#define .*\n#include'
                    r'|#if.*\n#include)', re.MULTILINE)


def units() -> list[list[Path]]:
    """Left out: what must not compile, what needs a peer's library, and Trilinos 13, which clang 19 cannot read."""
    grouped: dict[object, list[Path]] = defaultdict(list)
    grouped[LIBRARY] = [header for header in headers() if not needs_trilinos([header])]
    for top in ("tests", "examples", "benchmarks", "cmake"):
        for source in sorted((ROOT / top).rglob("*.cpp")):
            if not {"compile_errors", "peers"} & set(source.relative_to(ROOT).parts) and not needs_trilinos([source]):
                folder = source.relative_to(ROOT).parent.parts[:2]
                grouped[source if GLOBAL.search(source.read_text()) else folder].append(source)
    return list(grouped.values())


def joined(files: list[Path]) -> str:
    if files[0].suffix == ".hpp":
        return "".join(f'#include "{file}"\n' for file in files)
    lines = [f'#include "{file.parent / name}"' if (file.parent / name).is_file() else f"#include <{name}>"
             for file in files for _, name in INCLUDE.findall(file.read_text())]
    lines = list(dict.fromkeys(lines))
    lines += [f'namespace unit{n} {{\n#include "{file}"  // NOLINT\n}}' for n, file in enumerate(files)]
    return "\n".join(lines) + "\n"


def main(folder: Path, jobs: int, only: Path) -> None:
    def tidy(files: list[Path]) -> str:
        options = [*all_flags(folder), f"-I{ROOT / 'tests'}", "-DCATCH_CONFIG_FAST_COMPILE"]
        if files[0].suffix == ".cpp":
            options.append("-DWEFT_PRECOMPILED")  # the cold parts are instantiated once, for cmake/precompiled.cpp
        command = ["clang-tidy-19", "--quiet", f"--config-file={CONFIGURATION}", f"--header-filter=^{ROOT}/"]
        if len(files) == 1 and files[0].suffix == ".cpp":
            return failure([*command, files[0], "--", *options])
        with tempfile.NamedTemporaryFile("w", suffix=".cpp") as unit:
            unit.write(joined(files))
            unit.flush()
            # A main() in a namespace is an ordinary function, which would have to return.
            report = failure([*command, unit.name, "--", *options, "-Wno-return-type"])
        if "clang-diagnostic-error" in report and files[0].suffix == ".cpp":
            return "".join(tidy([file]) for file in files)
        return report

    def check(files: list[Path]) -> str:
        report = tidy(files)
        if not report:
            stamp("tidy", [*files, CONFIGURATION]).touch()
        return report

    changed = [files for files in units()
               if files[0].is_relative_to(only) and not stamp("tidy", [*files, CONFIGURATION]).exists()]
    check_all(check, sorted(changed, key=len, reverse=True), jobs)
    print(f"{sum(map(len, changed))} changed files are tidy")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), Path(*sys.argv[3:]).resolve())
