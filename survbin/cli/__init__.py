"""The `survbin` command: one module a subcommand, each with `add_arguments` and `run`."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from survbin.compat.imports import on_first_use
from survbin.errors import InputError, needing_the_full_installation

_COMMANDS = ("new", "design", "check", "analyze", "report", "reconstruct", "power")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand. Bad input gives one message and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe cannot otherwise carry τ
            stream.reconfigure(encoding="utf-8", errors="replace")
    parser = argparse.ArgumentParser(
        prog="survbin", description="Test a trial's response and survival endpoints together."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    words = sys.argv[1:] if argv is None else argv
    for name in [name for name in _COMMANDS if name in words[:1]] or _COMMANDS:
        module = import_module(f"survbin.cli.{name}")  # only the one in use, for a quick start
        summary = (module.__doc__ or "").splitlines()[0]
        command = commands.add_parser(name, help=summary, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    args = parser.parse_args(argv)
    try:
        with needing_the_full_installation():
            args.run(args)
    except (InputError, ModuleNotFoundError) as error:
        print(f"survbin: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        return 141
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(
            f"survbin: {place}{error.strerror or error}. Check the path and your access to it.",
            file=sys.stderr,
        )
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


__getattr__ = on_first_use(__name__)
