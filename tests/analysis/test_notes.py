import pickle

from survbin.analysis import analyze
from survbin.notes import Note, kind_of


def test_a_note_prints_as_its_text_and_keeps_its_kind():
    note = pickle.loads(pickle.dumps(Note("Follow-up is short.", "follow_up")))
    assert (repr(note), note.kind) == ("'Follow-up is short.'", "follow_up")


def test_every_note_has_a_kind(case):
    notes = analyze(case("conclusions/many_sites")).notes
    assert {"reading", "strata"} <= set(map(kind_of, notes)) and all(map(kind_of, notes))


def test_words_in_the_data_raise_no_warning(case):
    plan = case("conclusions/rare_response")
    trial, column = plan.parent / "trial.csv", "x has no effect, because y"
    status = analyze(plan).plan.survival.status
    trial.write_text(trial.read_text("utf-8").replace(status, f'"{column}"', 1), "utf-8")
    plan.write_text(plan.read_text("utf-8").replace(f'"{status}"', f'"{column}"'), "utf-8")
    analysis = analyze(plan)
    assert any(column in note for note in analysis.notes)
    assert "unused" not in [warning.kind for warning in analysis.warnings]
