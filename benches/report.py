#!/usr/bin/env python3
"""Measures every table of docs/performance.md and prints it as Markdown.

It needs Linux, GCC and Lua 5.4, and for the section `solvers` the packages in benches/requirements.txt.
"""
import argparse
import os
import re
import sys
import tempfile
from pathlib import Path

from sections import ROOT, SECTIONS, Setup
from timing import run

PAGE = ROOT / "docs" / "performance.md"


def markdown(rows: list[list[str]]) -> str:
    """Columns of numbers are aligned to the right."""
    header, *body = rows
    columns = zip(*body, strict=True)
    rules = ["--:" if all(re.fullmatch(r"[-\d.,*]*", cell) for cell in column) else "---" for column in columns]
    lines = [f"| {' | '.join(row)} |" for row in [header, *body]]
    return "\n".join([lines[0], f"|{'|'.join(rules)}|", *lines[1:]]) + "\n"


def write_table(section: str, table: str) -> None:
    """Replaces the table that follows the section's mark."""
    mark = f"<!-- report.py: {section} -->\n\n"
    page, count = re.subn(re.escape(mark) + r"(\|.*\n)+", lambda _: mark + table, PAGE.read_text(encoding="utf-8"))
    if count != 1:
        sys.exit(f"{PAGE} must have one table below `{mark.strip()}`, and has {count}")
    PAGE.write_text(page, encoding="utf-8")


def build_hvm(profile: str) -> str:
    print("building hvm", file=sys.stderr)
    run(["cargo", "build", "--locked", "--profile", profile, "-p", "hybridvm-cli"])
    return str(Path(os.environ.get("CARGO_TARGET_DIR", "target")) / profile / "hvm")


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("--hvm", metavar="PATH", type=os.path.abspath, help="time this command instead of building one")
    cli.add_argument("--only", nargs="+", action="extend", choices=SECTIONS, metavar="SECTION", help="of: %(choices)s")
    cli.add_argument("--profile", default="release", help="the optimised Cargo profile to build with")
    cli.add_argument("--write", action="store_true", help="also replace the tables in the page")
    options = cli.parse_args()
    os.chdir(ROOT)
    with tempfile.TemporaryDirectory() as scratch:
        setup = Setup(options.hvm or build_hvm(options.profile), options.profile, Path(scratch))
        for section in options.only or SECTIONS:
            print(f"## {section}\n", flush=True)
            table = markdown(list(SECTIONS[section](setup)))
            print(table, flush=True)
            if options.write:
                write_table(section, table)


if __name__ == "__main__":
    main()
