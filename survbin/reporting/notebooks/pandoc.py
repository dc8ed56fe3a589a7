"""Run the pandoc that was installed with survbin, since another version writes other pages."""

import os
import subprocess
from importlib.resources import files
from pathlib import Path

import pypandoc

ASSETS = files("survbin.reporting.notebooks") / "assets"
_MARKDOWN = "gfm-emoji-autolink_bare_uris-yaml_metadata_block+tex_math_dollars+bracketed_spans"
_FILTERS = ("embedded.lua", "contents.lua", "strings.lua")
_PROGRAM = "pandoc.exe" if os.name == "nt" else "pandoc"
_BUNDLED = Path(pypandoc.__file__).parent / "files" / _PROGRAM


def convert(markdown: str, to: str, *options: str) -> str:
    """Our Markdown in another format."""
    command = [
        _BUNDLED if _BUNDLED.is_file() else _PROGRAM,  # conda's pypandoc brings none
        f"--from={_MARKDOWN}",
        f"--to={to}",
        "--wrap=none",
        "--eol=lf",
        f"--data-dir={ASSETS}",  # and not the user's, whose styles would replace ours
        *(f"--lua-filter={ASSETS / name}" for name in _FILTERS),
        *options,
    ]
    done = subprocess.run(command, input=markdown.encode(), capture_output=True)
    if done.returncode:
        raise RuntimeError(f"pandoc failed: {done.stderr.decode(errors='replace')}")
    return done.stdout.decode()
