"""Checks that each folder of the library includes only the layers beneath it."""
import sys
from pathlib import Path

from sources import LIBRARY, ROOT, headers, includes

LAYERS = "core symbolic polynomial element mesh algebra space language assembly multigrid form method io".split()


def level(header: Path) -> int:
    """The headers beside weft.hpp are above all layers."""
    folder, *rest = header.relative_to(LIBRARY).parts
    if rest and folder not in LAYERS:
        sys.exit(f"{folder}/ is not a layer. The layers are: {' '.join(LAYERS)}")
    return LAYERS.index(folder) if rest else len(LAYERS)


def main() -> None:
    faults = [f"{header.relative_to(ROOT)} includes {other.relative_to(ROOT)}, which is above it"
              for header in headers() for other in includes(header)
              if isinstance(other, Path) and level(other) > level(header)]
    if faults:
        sys.exit("\n".join(faults))
    print(f"{len(headers())} headers keep the order of the layers")


if __name__ == "__main__":
    main()
