"""Keep a study's finished parts on disk, filed under everything that could change them."""

import hashlib
import inspect
import json
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

import cloudpickle

from survbin.atomic import write_atomically
from survbin.simulation.study import Part, Study, Tallies
from survbin.simulation.tally import Tally

FORMAT = 1
_PACKAGE = Path(__file__).parents[1]


def numerical_sources() -> list[Path]:
    """The files of survbin on which a simulated result can depend."""
    folders = ("method", "inference", "simulation")
    return sorted(path for folder in folders for path in (_PACKAGE / folder).rglob("*.py"))


@cache
def code_fingerprint() -> str:
    libraries = [version(name).encode() for name in ("numpy", "scipy")]
    return _digest(*libraries, *(path.read_text("utf-8").encode() for path in numerical_sources()))


class Checkpoints:
    """One JSON file a part. Parts made with other settings or code lie in another folder."""

    def __init__(self, folder: Path, study: Study) -> None:
        self.study = study
        identity = json.dumps([study.name, study.labels, int(study.seed), code_fingerprint()])
        self.folder = folder / _digest(identity.encode(), *_simulation_code(study))

    def load(self, part: Part) -> Tallies | None:
        """The part's result, or None if it is absent or damaged and has to be run."""
        try:
            return read_part(self._path(part))
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def save(self, part: Part, tallies: Tallies) -> None:
        content = {
            "format": FORMAT,
            "study": self.study.name,
            "seed": int(self.study.seed),
            "scenario": json.loads(part.scenario),
            "part": part.number,
            "labels": self.study.labels,
            "tallies": [{"key": key, **tally._asdict()} for key, tally in tallies.items()],
        }
        write_atomically(self._path(part), json.dumps(content))

    def _path(self, part: Part) -> Path:
        return self.folder / f"{_digest(json.dumps(part).encode())}.json"


def read_part(path: Path) -> Tallies:
    content = json.loads(path.read_text("utf-8"))
    if content["format"] != FORMAT:
        raise ValueError(f"{path} has format {content['format']}; this survbin reads {FORMAT}.")
    return {tuple(row.pop("key")): Tally(**row) for row in content["tallies"]}


def _simulation_code(study: Study) -> list[bytes]:
    """The function with all that it closes over, and the source of the modules that it uses."""
    function = study.simulate
    while isinstance(function, partial):
        function = function.func
    names = getattr(function, "__globals__", {}).values()
    modules = {inspect.getmodule(item) for item in (function, *names)}
    files = {Path(file) for module in modules if (file := getattr(module, "__file__", None))}
    sources = sorted(file.read_bytes() for file in files if file.suffix == ".py" and file.is_file())
    return [cloudpickle.dumps(study.simulate), *sources]


def _digest(*contents: bytes) -> str:
    parts = (hashlib.sha256(content).digest() for content in contents)
    return hashlib.sha256(b"".join(parts)).hexdigest()[:24]
