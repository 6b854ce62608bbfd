"""Checks, without compiling, which targets of .ci/sharing share Weft::precompiled. Usage: sharing.py BUILD_FOLDER

The folder is one that CMake has configured for Ninja. The commands show which build each target gets, and that this
build has the target's own flags.
"""
import re
import shlex
import subprocess
import sys
from collections import defaultdict

# What may differ: the project's own macros, warnings, and the files that a command reads and writes.
FREE = re.compile(r"-D(DIM|ORDER|CUBES|TITLE|\w+_EXPORTS)\b|-W|-w$|-I.*/consumer$|.*/consumer$|-isystem$|-MD$|-x$"
                  r"|c\+\+-header$|-Xclang$|-include|-emit-pch$|-fpch-instantiate-templates$|-M[TF]$|.*\.dir/|.*\.cpp$")


def ninja(folder: str, *arguments: str) -> list[str]:
    return subprocess.run(["ninja", "-C", folder, "-t", *arguments], stdout=subprocess.PIPE, text=True,
                          check=True).stdout.splitlines()


def flags(command: str) -> set[str]:
    return {word.removeprefix("-I") for word in shlex.split(command) if not FREE.match(word)}


def main(folder: str) -> None:
    # For each target, the command that compiles each of its sources.
    commands: dict[str, dict[str, str]] = defaultdict(dict)
    for command in ninja(folder, "commands"):
        if found := re.search(r" -o \S*CMakeFiles/(\w+)\.dir/\S*?([^/\s]+)\.(o|gch|pch) -c ", command):
            commands[found[1]][found[2]] = command

    faults = []
    groups_of: dict[str, set[str]] = defaultdict(set)
    builds_of: dict[str, set[str]] = defaultdict(set)
    targets = [name for name in commands if not name.startswith("weft_")]
    for target in targets:
        own = commands[target].get("main.cpp") or commands[target]["poisson.cpp"]
        last = ninja(folder, "commands", target)[-1]
        cold, = re.findall(r"(\w+)\.dir/\S*precompiled\.cpp\.o", last.replace("\\ ", ""))
        header, = set(re.findall(r"(\w+)\.dir/cmake_pch\.hxx", own))
        alone = target.startswith("alone_")
        if (cold == target) != alone:
            faults.append(f"{target} has the cold parts of {cold}")
        if header != (target if alone or target.endswith("_own_header") else f"{cold}_header"):
            faults.append(f"{target} has the precompiled header of {header}")
        for part in (commands[cold]["precompiled.cpp"], commands[header]["cmake_pch.hxx"]):
            if difference := flags(own) ^ flags(part):
                faults.append(f"{target} and what is precompiled for it differ in {sorted(difference)}")
        if not alone:
            group = target.partition("_")[0]
            groups_of[cold].add(group)
            builds_of[group].add(cold)
    faults += [f"the targets {group}_* have several builds" for group, builds in builds_of.items() if len(builds) > 1]
    faults += [f"{sorted(groups)} have one build" for groups in groups_of.values() if len(groups) > 1]
    if faults or not targets:
        sys.exit("\n".join(faults) or "no target was found")
    print(f"{len(targets)} targets have the right builds of Weft::precompiled, of which {len(groups_of)} are shared")


if __name__ == "__main__":
    main(sys.argv[1])
