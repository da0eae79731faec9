"""MkDocs hooks that let pages written for GitHub build into a site that needs no network."""

import html
import posixpath
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parent.parent
UPWARD_LINK = re.compile(r"\]\((\.\./[^)#]+)[^)]*\)")
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Copy into the site each file outside `docs/` that a page links to."""
    linked = {
        _outside_docs(page, target)
        for page in files.documentation_pages()
        for target in UPWARD_LINK.findall(page.content_string)
    }
    for path in linked:
        if path and (ROOT / path).is_file():
            files.append(File.generated(config, _copy_of(path), abs_src_path=str(ROOT / path)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Point the links that leave `docs/` at those copies."""

    def relink(link: re.Match[str]) -> str:
        path = _outside_docs(page.file, link[1])
        if path is None:
            return link[0]
        return f"]({'../' * page.file.src_uri.count('/')}{_copy_of(path)})"

    return UPWARD_LINK.sub(relink, markdown)


def on_page_content(content: str, **_: object) -> str:
    """Turn each formula into MathML, which browsers draw without a script or a web font."""

    def mathml(formula: re.Match[str]) -> str:
        tag, latex = formula[1], html.unescape(formula[2])
        math = convert(latex, display="block" if tag == "div" else "inline")
        return f'<{tag} class="arithmatex">{math}</{tag}>'

    return FORMULA.sub(mathml, content)


def _outside_docs(page: File, target: str) -> str | None:
    """Return a link's path from the repository's root, or None if it stays in `docs/`."""
    path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page.src_uri), target))
    return None if path.startswith("docs/") else path


def _copy_of(path: str) -> str:
    # The suffix makes a browser show the file and not download it.
    return f"repository/{path}.txt"
