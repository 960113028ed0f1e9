"""Checks that each relative link, #anchor and source path in README.md and docs/ resolves.

usage: page_links.py REPOSITORY
"""

import re
import sys
from pathlib import Path
from urllib.parse import unquote


def prose_of(page):
    """The page with its code blocks emptied. Line numbers stay the same."""
    return re.sub(r"^ *```.*?^ *```$", lambda block: "\n" * block[0].count("\n"),
                  page.read_text("utf-8"), flags=re.M | re.S)


def anchors_of(page):
    """As GitHub makes them from headings. A repeated heading gets -1, -2 and so on."""
    anchors = set()
    for heading in re.findall(r"^#+ +(.*)", prose_of(page), re.M):
        text = re.sub(r"\]\([^)]*\)", "", heading).strip().lower()
        anchor = stem = re.sub(r"[^\w -]", "", text).replace(" ", "-")
        repeats = 0
        while anchor in anchors:
            repeats += 1
            anchor = f"{stem}-{repeats}"
        anchors.add(anchor)
    return anchors


def relative_links_of(page):
    for number, line in enumerate(prose_of(page).splitlines(), 1):
        for link in re.findall(r"\]\(([^)\s]+)", re.sub(r"`[^`]*`", "", line)):
            if not re.match(r"[a-z]+:", link):
                yield number, link


def missing_sources_of(page, repository):
    """A path may begin at the top, in tests/, or in a folder of public headers."""
    roots = [repository / folder for folder in (".", "tests", "abi")]
    roots += repository.glob("sdk/*/include")
    for number, line in enumerate(prose_of(page).splitlines(), 1):
        for path in re.findall(r"`(\w[\w/.-]*/[\w.-]+\.(?:[ch]|[ch]pp|py|cs|go))`", line):
            if not any((root / path).exists() for root in roots):
                yield number, path


def problem_with(page, link):
    path, _, anchor = unquote(link).partition("#")
    target = page.parent / path if path else page
    if not target.exists():
        return "there is no such file"
    if anchor and (target.suffix != ".md" or anchor not in anchors_of(target)):
        return "there is no such heading"
    return None


def main(repository):
    pages = [repository / "README.md", *sorted((repository / "docs").rglob("*.md"))]
    links = [(page, *link) for page in pages for link in relative_links_of(page)]
    broken = 0
    for page, number, link in links:
        if problem := problem_with(page, link):
            print(f"{page}:{number}: {link}: {problem}")
            broken += 1
    for page in pages:
        for number, path in missing_sources_of(page, repository):
            print(f"{page}:{number}: {path}: there is no such file")
            broken += 1
    print(f"{len(links)} links on {len(pages)} pages, {broken} broken")
    return int(broken > 0 or not links)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
