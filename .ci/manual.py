"""Checks that each line of C++ in the README and the manual is a line of a source that CI compiles."""
import re
import sys

from sources import ROOT


def main() -> None:
    sources = [path for top in ("examples", "tests") for path in (ROOT / top).rglob("*.[ch]pp")]
    compiled = {line.strip() for path in sources for line in path.read_text().splitlines()}
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    faults = [f"{page.relative_to(ROOT)}: no example or test has the line: {line}" for page in pages
              for block in re.findall(r"```cpp\n(.*?)```", page.read_text(), re.DOTALL)
              for line in block.splitlines() if line.strip() not in compiled]
    if faults:
        sys.exit("\n".join(faults))
    print(f"the code of {len(pages)} pages is compiled")


if __name__ == "__main__":
    main()
