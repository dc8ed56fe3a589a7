"""Follow a message's advice as a user would: paste the line that it prints into the plan."""

import re

from survbin import InputError
from survbin.analysis import analyze


def lines_in(message):
    """The table that the message names last, and the lines that it offers for it."""
    tables = re.findall(r"(?i)under \[(\w+)\]", message)
    return tables[-1] if tables else None, re.findall(r"(?m)(?:^|:)  (\S.* = .*)$", message)


def pasted(plan, table, line):
    """A copy of the plan with the line, in place of any that has the same key."""
    text, key = plan.read_text("utf-8"), re.escape(line.partition(" = ")[0])
    before, _, after = text.partition(f"[{table}]\n")
    own, rest = re.match(r"(?s)(.*?)((?:^|\n)\[.*)?$", after).groups("")
    own = re.sub(rf"(?m)^{key} = .*\n?", "", own)
    copy = plan.with_name("advised.toml")
    copy.write_text(f"{before}\n[{table}]\n{line}\n{own}{rest}\n", "utf-8")
    return copy


def refusal(plan):
    try:
        analyze(plan)
    except InputError as error:
        return str(error)
    raise AssertionError("The plan was not refused.")


def as_advised(plan, choice=0, message=None):
    table, lines = lines_in(message or refusal(plan))
    return analyze(pasted(plan, table, lines[choice]))
