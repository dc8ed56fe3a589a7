import pytest

from survbin.errors import InputError
from survbin.reading.figures.digitised import read_figure

TWO_ARMS = "arm,month,survival\nA,0,1\nA,6,0.5\nB,0,1\nB,7,0.25\n"


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def points(arm):
    return list(zip(arm.time, arm.survival, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "0,1\n6,0.5\n",
        "V1,V2\n0,1\n6,0.5\n",
        "Dataset x;Dataset y\n0;1\n6,0E0;5,0E-1\n",
        "Survival,Time\n1,0\n0.5,6\n",
        "k,Tk,Sk\n1,0,1\n2,6,0.5\n",
        "1 0 1\n2 6 0.5\n",
        "time,surv,lower,upper\n0,1,1,1\n6,0.5,0.4,0.6\n",
        "S(t),t\n1,0\n0.5,6\n",
        "Survival time,Proportion alive\n0,1\n6,0.5\n",
        '"","time","surv"\n"1",0,1\n"2",6,0.5\n',
    ],
)
def test_a_file_of_one_arm_is_named_after_it(write, text):
    arms = read_figure(write("placebo.csv", text))
    assert points(arms["placebo"]) == [(0, 1), (6, 0.5)]
    assert arms["placebo"].at_risk is None


@pytest.mark.parametrize(
    "text",
    [
        TWO_ARMS,
        "surv,lower,time,Group\n1,1,0,A\n1,1,0,B\n0.5,0.4,6,a\n0.25,0.1,7,B\n",
        "x,A,B\n0,1,1\n6,0.5,\n7,,0.25\n",
        "x,A\n0,1\n6,0.5\n\nx,B\n0,1\n7,0.25\n",
        "A,,B,\nX,Y,X,Y\n0,1,0,1\n6,0.5,7,0.25\n",
        "x,y,drug\n0,1,A\n6,0.5,A\n0,1,B\n7,0.25,B\n",
    ],
)
def test_a_long_file_holds_several_arms(write, text):
    arms = read_figure(write("curves.csv", text))
    assert {name: points(arm) for name, arm in arms.items()} == {
        "A": [(0, 1), (6, 0.5)],
        "B": [(0, 1), (7, 0.25)],
    }


@pytest.mark.parametrize(
    "text",
    [
        "arm,month,at_risk\nb,0,8\na,0,10\na,5,6\nC,0,3\n",
        "n.risk,time,strata\n10,0,A\n6,5,A\n8,0,B\n",
        "time,B,A\n0,8,10\n5,,6\n",
        "Months,0,5\nA,10,6\nB,8,\n",
        ",0,5\nA,10,6\nB,8,-\n",
    ],
)
def test_each_layout_of_the_numbers_at_risk(write, text):
    arms = read_figure(write("curves.csv", TWO_ARMS), write("risk.csv", text))
    tables = {name: (list(arm.risk_times), list(arm.at_risk)) for name, arm in arms.items()}
    assert tables == {"A": ([0, 5], [10, 6]), "B": ([0], [8])}
    assert arms["A"].unit == "months"


@pytest.mark.parametrize(
    "text",
    [
        "0,10\n5,6\n",
        "at risk,time\n10,0\n6,5\n",
        "1 0 1 1 10\n2 5 2 2 6\n",
        "time,n\n0,10 (0)\n5,6 (1)\n",
        "time,other,drug\n0,8,10\n5,2,6\n",
    ],
)
def test_the_table_of_a_single_arm(write, text):
    arm = read_figure(write("drug.csv", "0,1\n6,0.5\n"), write("risk.csv", text))["drug"]
    assert (list(arm.risk_times), list(arm.at_risk)) == ([0, 5], [10, 6])


@pytest.mark.parametrize(
    ("curves", "at_risk", "message"),
    [
        ("time,A,B\n0,1,40\n6,0.5,12\n", None, "meaning in doubt"),
        ("time,survival,code\n0,1,1\n0,1,2\n", None, "meaning in doubt"),
        ("arm,time,survival\nA,0,1\n,6,0.5\nA,7,0.4\n", None, "names no arm in row 3"),
        ("time,survival\n0,1\n6,half\n7,0.4\n", None, r"not a number in row 3 \('half'\)"),
        ("A,0,1\nA,6,0.5\nB,0,1\n", None, "starts with data where headings"),
        (TWO_ARMS, "A,0,10\nA,5,6\nB,0,8\n", "starts with data where headings"),
        (TWO_ARMS, "time,A,C\n0,10,8\n", "no numbers at risk for the arm 'B'"),
        (TWO_ARMS, "time,at_risk\n0,10\n", "no numbers at risk for the arm 'A'"),
        (TWO_ARMS, "years,A,B\n0,10,8\n", "in months, but risk.csv is in years"),
        (TWO_ARMS, "time,A,B\n0,10,\n", "blank for the arm 'B'"),
        (TWO_ARMS, "when,A,B\n0,10,8\n", "Head it 'time'"),
    ],
)
def test_doubt_is_refused(write, curves, at_risk, message):
    with pytest.raises(InputError, match=message):
        read_figure(write("curves.csv", curves), at_risk and write("risk.csv", at_risk))


def test_rows_under_a_mistyped_arm_get_a_note(write):
    risk = write("risk.csv", "arm,time,at_risk\nA,0,10\nAa,5,6\nB,0,8\n")
    (note,) = read_figure(write("curves.csv", TWO_ARMS), risk)["A"].notes
    assert "rows of 'Aa' have no curve" in note


def test_an_arm_in_two_files_is_refused(write):
    with pytest.raises(InputError, match="two curves for the arm 'a'"):
        read_figure([write("curves.csv", TWO_ARMS), write("a.csv", "0,1\n6,0.5\n")])
