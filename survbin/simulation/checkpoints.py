"""Keep a study's finished parts on disk, filed under everything that could change them."""

import hashlib
import inspect
import io
import json
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from survbin.atomic import write_atomically
from survbin.simulation.study import Part, Study, Tallies, Tally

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


@cache
def _version() -> str:
    return version("survbin")


class Checkpoints:
    """One JSON file a part. Parts made with other settings or code lie in another folder."""

    def __init__(self, folder: Path, study: Study) -> None:
        self.study = study
        identity = json.dumps([study.name, study.labels, int(study.seed), code_fingerprint()])
        self.folder = folder / _digest(identity.encode(), *_simulation_code(study))

    def trusted(self) -> dict[Part, Tallies]:
        """The stored parts, if today's code gives some of them again; otherwise only those rerun.

        That catches most changes that the folder's name cannot see, such as to a global. Parts
        saved by another version are in another folder, and are checked in every scenario.
        """
        if stored := self._stored_in(self.folder):
            parts = list(stored)
            return self._checked(stored, parts[:: max(8, len(parts) // 3 + 1)])
        for folder in sorted(self.folder.parent.glob("*")):
            if stored := self._stored_in(folder, only_earlier=True):
                trusted = self._checked(stored, {part.scenario: part for part in stored}.values())
                for part, tallies in trusted.items():
                    self.save(part, tallies)
                return trusted
        return {}

    def _checked(self, stored: dict[Part, Tallies], sample: Iterable[Part]) -> dict[Part, Tallies]:
        fresh = {part: self.study.run_part(part) for part in sample}
        if all(_agree(tallies, stored[part]) for part, tallies in fresh.items()):
            return stored
        for part in stored:  # or an interrupted run would leave old and new parts mixed
            self._path(part).unlink(missing_ok=True)
        for part, tallies in fresh.items():
            self.save(part, tallies)
        return fresh

    def _stored_in(self, folder: Path, only_earlier: bool = False) -> dict[Part, Tallies]:
        """Those of the study's parts that are there and undamaged."""
        stored = {}
        for part in self.study.parts():
            path = folder / self._path(part).name
            with suppress(OSError, ValueError, KeyError, TypeError):
                content = json.loads(path.read_text("utf-8"))
                tallies = read_part(path)
                if "checksum" in content:
                    is_sound = content.pop("checksum") == _checksum(content)
                    is_sound &= not only_earlier or content.get("version") != _version()
                else:
                    is_sound = all(
                        tally.replicates == part.replicates for tally in tallies.values()
                    )
                if is_sound and (content["study"], content["seed"]) == (
                    self.study.name,
                    self.study.seed,
                ):
                    stored[part] = tallies
        return stored

    def save(self, part: Part, tallies: Tallies) -> None:
        content = {
            "format": FORMAT,
            "version": _version(),
            "study": self.study.name,
            "seed": int(self.study.seed),
            "scenario": json.loads(part.scenario),
            "part": part.number,
            "labels": self.study.labels,
            "tallies": [{"key": key, **tally._asdict()} for key, tally in tallies.items()],
        }
        write_atomically(self._path(part), json.dumps(content | {"checksum": _checksum(content)}))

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
    return [_steady_bytes(study.simulate), *sources]


def _steady_bytes(item: object) -> bytes:
    """A pickle that is the same in every process, which sets and a script's classes are not."""
    import cloudpickle

    class SteadyPickler(cloudpickle.Pickler):
        def persistent_id(self, part: object) -> object:
            if isinstance(part, set | frozenset):
                return b"".join(sorted(map(_steady_bytes, part))).hex()
            if isinstance(part, type) and part.__module__ == "__main__":
                return part.__qualname__
            return None

    buffer = io.BytesIO()
    SteadyPickler(buffer).dump(item)
    return buffer.getvalue()


def _agree(first: Tallies, second: Tallies) -> bool:
    return first.keys() == second.keys() and all(
        np.allclose(first[key], second[key], rtol=1e-9, atol=1e-12) for key in first
    )


def _checksum(content: dict[str, Any]) -> str:
    return _digest(json.dumps(content, sort_keys=True).encode())


def _digest(*contents: bytes) -> str:
    parts = (hashlib.sha256(content).digest() for content in contents)
    return hashlib.sha256(b"".join(parts)).hexdigest()[:24]
