"""MkDocs's hooks, which make a site of pages that are written to be read in the checkout.

The README and each source that a page links to become pages. A broken link or anchor, a page that the README does not
list, or a file from the network is a warning, which fails a strict build.
"""
import logging
import os
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"
README = ROOT / "README.md"
# Code is matched so as to be left alone: C++ has "](" too.
LINK = re.compile(r'```.*?```|`[^`\n]*`|(?P<opening>\]\(|src=")(?!\w+:)(?P<target>[^)"#\s]+)', re.DOTALL)
warn = logging.getLogger("mkdocs.weft").warning


def place(file: Path) -> str:
    """Of a file of the project, among the site's sources."""
    if file.is_relative_to(DOCS) and file.suffix != ".py":
        return str(file.relative_to(DOCS))
    return "index.md" if file == README else f"source/{str(file.relative_to(ROOT)).lstrip('.')}.md"


def on_config(config: Any) -> None:
    listed = re.findall(r"^\| \[(.*?)\]\(docs/(\w+\.md)\) \|", README.read_text(), re.MULTILINE)
    config["nav"] = [{"Weft": "index.md"}, *({title: page} for title, page in listed)]
    for page in {page.name for page in DOCS.glob("*.md")} - {page for _, page in listed}:
        warn(f"the README's table of pages lacks {page}")


def on_files(files: Files, config: Any) -> None:
    linked = {(page.parent / link["target"]).resolve() for page in (README, *DOCS.glob("*.md"))
              for link in LINK.finditer(page.read_text()) if link["target"]}
    for source in sorted(linked | {README}):
        if source.is_file() and place(source) not in files.src_uris:
            file = File(place(source), config["docs_dir"], config["site_dir"], use_directory_urls=False)
            file.abs_src_path = str(source)
            files.append(file)


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    source = Path(page.file.abs_src_path)
    if source.suffix != ".md":
        return f"# {source.relative_to(ROOT)}\n\n````\n{markdown}````\n"

    def moved(link: re.Match[str]) -> str:
        return link["opening"] + place((source.parent / link["target"]).resolve()) if link["target"] else link[0]

    return LINK.sub(moved, markdown)


def on_post_build(config: Any) -> None:
    pages = {page: page.read_text() for page in Path(config["site_dir"]).rglob("*.html")}
    for page, text in pages.items():
        for target, anchor in re.findall(r'href="([^":#]*)#([^"]+)"', text):
            other = Path(os.path.normpath(page.parent / target)) if target else page
            if f'id="{anchor}"' not in pages.get(other, ""):
                warn(f"{page.name} links to {target}#{anchor}, which is not there")
        for address in re.findall(r'<(?:script|link|img)\b[^>]*"((?:https?:)?//[^"]*)"', text):
            warn(f"{page.name} needs {address}")
        if re.search(r"<p>\|", text):
            warn(f"{page.name} has a table that is not set as one")
