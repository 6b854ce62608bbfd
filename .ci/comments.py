"""Checks that each public name has a /// comment, which editors show. Usage: comments.py FLAGS_FOLDER [FOLDER...]

A name is public if it is in namespace weft but not in weft::detail, or is a public member of a public class or of its
public bases. With folders of the library, only the names that are declared in them are reported.
"""
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from clang.cindex import AccessSpecifier, Cursor, CursorKind, Diagnostic, Index, TranslationUnit, conf

from sources import LIBRARY, all_flags, headers, needs_trilinos

CLASSES = {CursorKind.CLASS_DECL, CursorKind.STRUCT_DECL, CursorKind.CLASS_TEMPLATE}
NAMES = CLASSES | {CursorKind.FUNCTION_DECL, CursorKind.FUNCTION_TEMPLATE, CursorKind.CXX_METHOD,
                   CursorKind.CONSTRUCTOR, CursorKind.CONVERSION_FUNCTION, CursorKind.FIELD_DECL, CursorKind.VAR_DECL,
                   CursorKind.ENUM_DECL, CursorKind.ENUM_CONSTANT_DECL, CursorKind.TYPE_ALIAS_DECL,
                   CursorKind.TYPE_ALIAS_TEMPLATE_DECL, CursorKind.CONCEPT_DECL, CursorKind.UNEXPOSED_DECL}


def needs_comment(cursor: Cursor) -> bool:
    """Defaulted and deleted members, deduction guides and structured bindings do not."""
    if cursor.kind not in NAMES or not cursor.spelling or cursor.spelling.startswith(("<", "[")):
        return False
    if Path(cursor.location.file.name).name == "precompiled.hpp":  # it only instantiates what is declared elsewhere
        return False
    return not (cursor.is_default_method() or cursor.is_deleted_method())


def comment(cursor: Cursor) -> str:
    """That of any declaration of the name. An alias template keeps it on the alias inside."""
    inner = cursor.get_children() if cursor.kind == CursorKind.TYPE_ALIAS_TEMPLATE_DECL else ()
    return cursor.raw_comment or next((child.raw_comment for child in inner if child.raw_comment), "")


def is_ours(cursor: Cursor) -> bool:
    return cursor.location.file is not None and Path(cursor.location.file.name).is_relative_to(LIBRARY)


def members(cursor: Cursor) -> Iterator[Cursor]:
    """The public members of a class or an enumeration, with those that it inherits from Weft's classes."""
    for child in cursor.get_children():
        if cursor.kind != CursorKind.ENUM_DECL and child.access_specifier != AccessSpecifier.PUBLIC:
            continue
        if child.kind == CursorKind.CXX_BASE_SPECIFIER:
            parts = (part for part in child.get_children() if part.kind != CursorKind.NAMESPACE_REF)
            base = next((part.referenced for part in parts), None)
            if base is not None and base.kind in CLASSES and is_ours(base) and base.get_definition() is not None:
                yield from members(base.get_definition())
        else:
            yield from names(child)


def names(cursor: Cursor) -> Iterator[Cursor]:
    """The public names that a declaration gives."""
    if cursor.kind == CursorKind.NAMESPACE:
        if cursor.spelling != "detail":
            for child in cursor.get_children():
                if child.semantic_parent == cursor or child.semantic_parent.spelling == cursor.spelling:
                    yield from names(child)
    elif cursor.kind == CursorKind.USING_DECLARATION:
        reference = cursor.referenced
        for i in range(conf.lib.clang_getNumOverloadedDecls(reference)):
            target = conf.lib.clang_getOverloadedDecl(reference, i)
            if is_ours(target):
                yield from names(target.get_definition() or target)
    elif needs_comment(cursor):
        yield cursor
        if cursor.kind in CLASSES or cursor.kind == CursorKind.ENUM_DECL:
            yield from members(cursor)


def parse(folder: Path) -> TranslationUnit:
    text = "".join(f'#include "{header}"\n' for header in headers() if not needs_trilinos([header]))
    unit = Index.create().parse("all.cpp", all_flags(folder), [("all.cpp", text)])
    if errors := [str(error) for error in unit.diagnostics if error.severity >= Diagnostic.Error]:
        sys.exit("\n".join(errors))
    return unit


def main(folder: Path, rooms: list[str]) -> None:
    public = {(name.location.file.name, name.location.line, name.spelling): name
              for space in parse(folder).cursor.get_children() if space.spelling == "weft" for name in names(space)}
    if not any(spelling == "integrate" for _, _, spelling in public):
        sys.exit("clang did not list the names of Weft")
    missing = [f"{Path(file).relative_to(LIBRARY)}:{line}: {spelling} has no /// comment"
               for (file, line, spelling), name in sorted(public.items()) if not re.match(r"///<? *\S", comment(name))
               and any(Path(file).is_relative_to(LIBRARY / room) for room in rooms or ["."])]
    if missing:
        sys.exit("\n".join(missing))
    print(f"all {len(public)} public declarations have a /// comment")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
