"""Lists of cases as people keep them."""

from datetime import date

import openpyxl
import pytest

import hyperspread as hs
from hyperspread.inference.case_columns import stated_columns
from hyperspread.inference.case_list import read_cases
from hyperspread.scenario.scenario import prepare, timetable_of

ROSTER = "person,name,group,days,start,end,start date,end date\n" + "".join(
    f"{number},{name},maths,Mon,09:00,10:00,2026-09-07,2026-12-18\n"
    for number, name in (("007", "Ann Ash"), ("008", "Bo Birch"), ("009", "Cy Cedar"))
)


@pytest.fixture
def read(file):
    h = hs.read(file("roster.csv", ROSTER))
    term = hs.Scenario(h, disease=hs.Disease.named("flu", beta=0.1), timetable=True)
    model = prepare(term, timetable_of(term)).model

    def cases_in(content, column=None, until=None):
        path = file("cases.csv", content) if isinstance(content, str) else content
        cases = read_cases(path, model, stated_columns(column), None, until)
        people = [h.nodes[place] for place in cases.people]
        return dict(zip(people, cases.listed_at.tolist(), strict=True))

    return cases_in


@pytest.mark.parametrize(
    "text",
    [
        "person,onset\n007,7\n008,25\n",
        "person,onset\n7,2026-09-14\n8,2026-10-02\n",
        "Student ID;Date of onset\n007;14.09.2026\n008;02.10.2026\n",
        "id,first symptoms\n007,9/14/2026\n008,10/2/2026\n",
        "person,onset\n007,14 Sep 2026\n008,2 October 2026\n",
        "person,onset\n007,14 Sep\n008,2 Oct\n",
        "person,onset\n007,14/9\n008,2/10\n",
        "person,onset\n007,14SEP2026\n008,02OCT2026\n",
        "id,infected,recovered,onset\n007,1,1,7\n008,1,0,25\n",
        "Name,Off sick,Date returned\nÁnn Ash,2026-09-14,2026-09-18\nBo Birch,2026-10-02,\n",
        "person,onset\n007,2026-09-14 16:30\n008,2026-10-02 08:00\n",
        "Sick list for the autumn\n\nName,Fell ill\nann ash,2026-09-14\nBirch Bo,2026-10-02\n",
        "Case no,First name,Last name,Onset,Symptoms\n1,Ann,Ash,7,fever\n2,Bo,Birch,25,cough\n",
    ],
)
def test_usual_spellings_are_read_alike(read, text):
    assert read(text) == {"007": 7, "008": 25}


def test_a_workbook_with_a_title_and_real_dates(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Absences"], [], ["Pupil", "Onset"], [7, date(2026, 9, 14)]):
        book.active.append(row)
    book.save(tmp_path / "cases.xlsx")
    assert read(tmp_path / "cases.xlsx") == {"007": 7}


def test_other_headings_can_be_stated(read):
    text = "wer,wann,gemeldet\n007,2026-09-14,2026-09-16\n"
    assert read(text, ["person=wer", "onset=wann"]) == {"007": 7}


def test_a_person_twice_keeps_the_earliest_time_and_is_not_named(read):
    with pytest.warns(hs.HyperspreadWarning, match="line 2: the person is listed more than once"):
        assert read("person,onset\n007,9\n008,8\n007,7\n") == {"007": 7, "008": 8}


def test_those_who_were_ruled_out_are_no_cases(read):
    with pytest.warns(hs.HyperspreadWarning, match="line 3: left out"):
        assert read("person,onset,result\n007,7,positive\n008,8,Negative\n") == {"007": 7}


def test_a_long_time_without_cases_is_pointed_out(read):
    with pytest.warns(hs.HyperspreadWarning, match="no case between 2026-09-14 and 2026-12-15"):
        read("person,onset\n007,7\n008,99\n")


def test_cases_after_the_last_day_are_left_out(read):
    assert read("person,onset\n007,7\n008,8\n", until="2026-09-14") == {"007": 7}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("person,onset\n007,7\n010,8\n", "line 3: '010' is not in the roster"),
        ("Title\nperson,onset\n007,2027-03-01\n", "line 3: 2027-03-01 is after the calendar ends"),
        ("person,onset\n007,2025-09-14\n", "line 2: 2025-09-14 is before the calendar"),
        (
            "person,infected,recovered\n007,1,4\n008,5,3\n",
            "line 3: recovered comes before infected",
        ),
        ("person,onset\n007,7\n#N/A,8\n", "line 3: '#N/A' is not in the roster"),
        ("person,onset\n007,7\n008,\n", "line 3: onset is blank"),
        ("person,onset\n007,7\n008,soon\n", "line 3: onset 'soon' is neither a number of days"),
        ("person,onset\n007,2026-09-14\n008,8\n", "line 3: '8' is a number among dates"),
        (
            "id,name,onset\n007,Ann Ash,7\n009,Bo Birch,8\n",
            "line 3: 'id' and 'name' are two people",
        ),
        ("case,initials,onset\n1,AA,7\n2,BB,8\n", "'case' may only number the cases"),
        ("teacher,pupil,onset\n009,007,7\n009,080,8\n", "line 3: '080' is not in the roster"),
        ("person;onset\n007;14.09\n008;02.10\n", "numbers of days, or dates without a year"),
        ("person,symptom days,date\n007,3,2026-09-14\n", "the numbers in 'symptom days', or the"),
        ("person,infected,recovered\n007,2,369\n", "line 2: recovered is over 270 days after"),
        ("person,infected\n007,7\n", "not when they recovered"),
        ("person,onset\n", "a row under them for each case"),
    ],
)
def test_a_fault_is_named_with_its_row(read, text, said):
    with pytest.raises(hs.InputError, match=said):
        read(text)
