"""The whole text of a dozen documents, as a reader gets it. The patients are simulated.

After a change, `python -m tests.reporting.stored_reports` rewrites the files in stored/. Read every
difference in `git diff` before you commit it.
"""

import re
import tempfile
import tomllib
from pathlib import Path
from unittest import mock

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.text import Text

from survbin.analysis import analyze, design_trial
from survbin.report import show
from survbin.reporting.kit import page
from survbin.reporting.trial.contents import names_for
from survbin.reporting.trial.looks import record_line
from tests.reporting import uneven

STORED = Path(__file__).with_name("stored")
DEATH = {"survival": {"event": ["died"]}}
DESIGN = {"p0": 0.25, "p1": 0.45, "median": 9, "hazard_ratio": 0.65, "spearman": 0.3}
DESIGN |= {"accrual": 10, "duration": 32, "ratio": 1.5, "replicates": 200}
LOOKS = [
    {"at": 12, "tau": 6, "fraction": 0.4, "futility": -0.5, "harm": -2.5},
    {"at": 20, "tau": 12, "fraction": 0.7},
    {"at": 32},
]
HYPOTHESES = """
[[hypothesis]]
name = "Response"
endpoint = "response"
weight = 0.3
[[hypothesis]]
name = "Survival"
endpoint = "survival"
weight = 0.7
[[hypothesis]]
name = "Both, high marker"
endpoint = "combined"
weight = 0
where = { marker = "high" }
"""


def cancer(effect, n=300, seed=1):
    """Follow-up ends in death or in one of two ways of censoring, and response has four grades."""
    trial = uneven.trial(effect, n, seed)
    k = np.arange(n)
    is_lost = k % 11 == 0
    grades = np.where(
        trial.binary == 1, np.take(["CR", "PR", "PR"], k % 3), np.where(k % 2, "SD", "PD")
    )
    return trial.assign(
        status=np.select([is_lost, trial.status == "censored"], ["withdrew", "alive"], "died"),
        time=trial.time.mask(is_lost, (0.6 * trial.time).round(3)),
        best=np.where(trial.binary.isna(), None, grades),
    )


def everything(folder):
    plan = {
        "response": {"column": "best", "responder": ["CR", "PR"]},
        "test": {"strata": ["site"], "covariates": ["age"], "wb": 0.3},
        "report": {"baseline": ["age", "marker"], "subgroups": ["marker"], "milestones": [6, 12]},
        "columns": {"age": {"label": "Age", "unit": "years"}},
        "max_test": {"candidates": "broad"},
        "permutation": {"n_resamples": 999},
        "design": DESIGN | {"n": 300},
    }
    return analyze(uneven.plan(folder, cancer("benefit"), DEATH, plan))


def exclusion(folder):
    test = {"alternative": "two-sided", "alpha": 0.1, "confidence": 0.9, "gam": 1, "taub": None}
    plan = {"response": {"missing": "exclude"}, "test": test, "bootstrap": {"n_resamples": 200}}
    return analyze(uneven.plan(folder, uneven.trial("none"), plan))


def harm(folder):
    plan = {"survival": {"name": "progression-free survival"}, "response": {"missing": "unknown"}}
    return analyze(uneven.plan(folder, uneven.trial("harm"), plan, {"test": {"eta": 0}}))


def recovery(folder):
    trial = uneven.trial("harm", seed=2).replace({"status": {"relapse": "recovered"}})
    survival = {"event": ["recovered"], "competing": ["died"], "good": True, "unit": "days"}
    plan = {
        "survival": survival | {"name": "time to recovery"},
        "response": {"name": "viral clearance", "responder": [0]},
        "report": {"milestones": [7, 14], "subgroups": ["site"]},
    }
    return analyze(uneven.plan(folder, trial, plan))


def response_times(folder):
    trial = cancer("benefit", 90, seed=3)
    trial["onset"] = np.minimum(trial.time, trial.age / 20).where(trial.binary == 1)
    test = {"taub": 3, "pvalue": "permutation"}
    plan = {"response": {"time": "onset"}, "test": test, "permutation": {"n_resamples": 999}}
    return analyze(uneven.plan(folder, trial, DEATH, plan))


def reconstructed(folder):
    trial = cancer("benefit", 120, seed=4).fillna({"binary": 0})
    plan = {
        "data": {"reconstructed": True},
        "test": {"weight": "none", "tau0": 3, "consonant": True},
    }
    return analyze(uneven.plan(folder, trial, DEATH, plan))


def _with_looks(folder, trial, cutoff, looks):
    interim = {"entry": "entry", "cutoff": cutoff, "looks": looks}
    plan = {"interim": interim, "design": DESIGN | {"n": 300}}
    return analyze(uneven.plan(folder, trial, DEATH, plan))


def interim(folder):
    return _with_looks(folder, cancer("none", seed=5), 12, LOOKS)


def crossed(folder):
    trial = cancer("benefit", seed=6)
    first = _with_looks(folder, trial, 12, LOOKS)
    recorded = tomllib.loads(f"looks = [{record_line(first, first.looks)}]")["looks"]
    trial.to_csv(folder / "first.csv", index=False)
    recorded[0]["data"] = "first.csv"
    # The second database has corrections: a different number of each kind.
    trial = trial.sort_values("time")
    trial.loc[trial.index[trial.status == "withdrew"][:2], "status"] = "died"
    trial.loc[trial.index[trial.status == "died"][20:23], "status"] = "withdrew"
    trial.loc[trial.index[trial.binary == 0][50:54], "binary"] = 1
    return _with_looks(folder, trial[:-1], 20, [*recorded, *LOOKS[1:]])


def one_final_look(folder):
    plan = {"interim": {"entry": "entry", "looks": [{"at": 32}]}}
    return analyze(uneven.plan(folder, cancer("benefit", seed=7), DEATH, plan))


def family(folder):
    return analyze(uneven.plan(folder, cancer("benefit", 70, seed=8), DEATH, more=HYPOTHESES))


def protocol(folder):
    plan = {"design": DESIGN | {"power": 0.9, "dropout_rate": 0.01}, "test": {"strata": ["site"]}}
    return design_trial(uneven.plan(folder, None, DEATH, plan))


def protocol_with_looks(folder):
    looks = [{"events": 90, "tau": 6, "futility": 0}, {"events": 200}]
    plan = {"design": DESIGN | {"n": 300}, "interim": {"entry": "entry", "looks": looks}}
    plan["interim"]["per_side"] = True
    plan["test"] = {"alternative": "two-sided", "alpha": 0.05}
    return design_trial(uneven.plan(folder, None, plan))


DOCUMENTS = [
    *(everything, exclusion, harm, recovery, response_times, reconstructed),
    *(interim, crossed, one_final_look, family, protocol, protocol_with_looks),
]


def _numbers(values):
    return " ".join(f"{x:z.2f}" for x in np.ravel(values).astype(float))


def _described(drawing):
    """Each panel's words, and where each line, band and bar begins and ends."""
    lines = [f"legend: {x.get_text()}" for legend in drawing.legends for x in legend.get_texts()]
    lines += [f"text: {x.get_text()}" for x in drawing.texts if x.get_text()]
    for number, axes in enumerate(drawing.axes, 1):
        words = {"title": axes.get_title("left"), "x": axes.get_xlabel(), "y": axes.get_ylabel()}
        lines.append(f"panel {number}: " + "; ".join(f"{k} = {x}" for k, x in words.items() if x))
        for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)) if axes.axison else ():
            low, high = sorted(axis.get_view_interval())
            ticks = [x.get_text() for x in axis.get_ticklabels()]
            shown = [
                x for x, at in zip(ticks, axis.get_ticklocs(), strict=False) if low <= at <= high
            ]
            lines.append(f"  {name} ticks: {' | '.join(shown)}")
        if legend := axes.get_legend():
            pairs = zip(legend.get_texts(), legend.legend_handles, strict=True)
            lines += [
                f"  legend: {x.get_text()} {getattr(y, 'get_color', str)()}" for x, y in pairs
            ]
        if texts := [x.get_text() for x in axes.texts if isinstance(x, Text) and x.get_text()]:
            lines.append(f"  texts: {' | '.join(texts)}")
        for line in axes.lines:
            if len(points := line.get_xydata()):
                lines.append(f"  line {line.get_color()}: {_numbers(points[[0, -1]])}")
        for shape in axes.collections:
            if isinstance(shape, PolyCollection | LineCollection) and shape.get_paths():
                points = np.vstack([path.vertices for path in shape.get_paths()])
                if len(points):
                    lines.append(f"  shape: {_numbers([points.min(axis=0), points.max(axis=0)])}")
    return "\n".join(" ".join(line.split("\n")).rstrip() for line in lines).encode()


def whole_text(result):
    """The Markdown that the notebook displays, with each figure put into words."""
    outputs = []

    def display(data, metadata, raw):
        if "image/svg+xml" in data:
            alt = metadata["image/svg+xml"]["alt"]
            outputs.append(f"```figure\n{alt}\n{data['image/svg+xml']}\n```")
        else:
            outputs.extend(data.values())

    with mock.patch.multiple(page, display=display, figure_bytes=_described):
        for section in names_for(result):
            if section != "versions":
                show(result, section)
    text = re.sub(r"\b[0-9a-f]{64}\b", "HASH", "\n\n".join(outputs))
    return re.sub(r"survbin \d[\d.]*\d", "survbin VERSION", text) + "\n"


if __name__ == "__main__":
    for document in DOCUMENTS:
        with tempfile.TemporaryDirectory() as scratch:
            text = whole_text(document(Path(scratch)))
        (STORED / f"{document.__name__}.md").write_text(text, "utf-8", newline="\n")
