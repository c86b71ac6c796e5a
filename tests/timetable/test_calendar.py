"""One calendar: time 0, the length, and what repeats, through every change and file."""

import math
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from times import dates_met, hours_met, joined, roster

import hyperspread as hs
from hyperspread.interventions.changes import apply_changes
from hyperspread.interventions.measure import Changes

THIRTY = " ".join(f"p{n}" for n in range(30))
LECTURE = roster(
    "student,section,date,start,end,group fixed",
    f"{THIRTY}: lecture,2026-08-31,9:00,13:00,",
    f"{THIRTY}: lecture,2026-10-09,9:00,13:00,",
    f"{THIRTY}: party,2026-10-10,19:00,23:00,yes",
    "x y: others,2026-12-01,9:00,10:00,",
)
MONDAY = date(2026, 9, 7)
NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def closing(h, *groups):
    changes = Changes(hs.Close(), np.sort(h.edges.locate(groups, "")), np.ones(len(groups)))
    return apply_changes(h, [changes], 1.0).hypergraph


def test_closing_the_first_group_does_not_move_the_party(file, tmp_path):
    disease = hs.Disease(beta=0.25, latent=(2, 0), infectious=(5, 0))
    settings = {"disease": disease, "timetable": True, "initial": ["p0"], "t_max": 98, "seed": 1}
    h = hs.read(file("a.csv", LECTURE))
    plan = hs.plan(h, by="close", max_cases=5, initial_time=38, **settings)
    at_the_party = 1 + 29 * -math.expm1(-0.25 * 4)
    assert plan.verdict == "unreachable"
    assert plan.after.cases_mean == approx(at_the_party, abs=4 * plan.after.cases_sem)
    saved = hs.read(plan.save(tmp_path / "plan") / "hypergraph.hif.json")
    assert saved == plan.hypergraph == hs.apply_plan(h, tmp_path / "plan")
    again = hs.simulate(saved, initial_time="2026-10-08", runs=2000, **settings)
    assert again.outbreak_mean == approx(at_the_party, abs=4 * again.outbreak_sem)
    assert again.calendar["first_day"] == "2026-08-31"


@pytest.mark.parametrize("dated", [False, True])
def test_closing_does_not_move_time_stamps_or_their_step(dated):
    hours = [0, 1, 50, 52, 100]
    start = datetime(2026, 8, 31, 9)
    stamps = [str(start + timedelta(hours=n)) if dated else 3600 * n for n in hours]
    h = hs.Hypergraph([[1, 2]] * 5, edge_attrs={n: {"time": t} for n, t in enumerate(stamps)})
    after = closing(h, 0, 1, 4)
    assert hours_met(after, 10) == {2: [(50, 51), (170, 171)], 3: [(52, 53), (172, 173)]}


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.tsv.gz", "a.npz", "xgi"])
def test_the_calendar_survives_every_file(name, file, tmp_path):
    text = roster(
        "student,section,days,start,end,start date,end date",
        "a b: first,H,9:00,10:00,31/8/2026,1/9/2027",
        "b c: second,MTH,9:00,10:00,5/10/2026,6/11/2026",
    )
    h = hs.read(file("in.csv", text), holidays="2026-10-12..2026-10-13")
    after = closing(h, "first")  # Only that group showed time 0, the order of dates and the H.
    if name == "xgi":
        back = hs.as_hypergraph(hs.to_xgi(after))
    else:
        hs.write(after, tmp_path / name)
        back = hs.read(tmp_path / name)
        assert back.metadata == after.metadata
    assert hours_met(back, 800) == {"second": hours_met(h, 800)["second"]}
    assert dates_met(back, 50)["second"] == [f"10-{day:02} 09:00" for day in (5, 6, 8, 15, 19)]


def test_selections_keep_the_calendar(file):
    h = hs.read(file("a.csv", LECTURE))
    whole = hours_met(h, 300)
    assert hours_met(hs.select(h, sizes=2), 300) == {"others": whole["others"]}
    assert hours_met(hs.select(h, largest_component=True), 300)["party"] == whole["party"]
    window = hs.select(h, start="2026-10-01", end=date(2026, 11, 1))
    assert dates_met(window, 98) == {"lecture": ["10-09 09:00"], "party": ["10-10 19:00"]}
    assert hours_met(hs.select(h, start=31, end=62), 300) == hours_met(window, 300)
    with pytest.raises(hs.InputError, match=r"Nothing meets in the time window.*from 2026-08-31"):
        hs.select(h, end="2026-01-01")
    with pytest.raises(hs.InputError, match="leave --merge out"):
        hs.analyze(hs.select(h, merge="one"), timetable=True)


def test_a_change_that_moves_nothing_stores_nothing():
    h = hs.read("example:college")
    assert closing(h, h.edges[0]).metadata == h.metadata


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        ({"version": 2}, "later hyperspread"),
        ("x", "damaged"),
        ({"version": 1, "weeks": -1}, "dama"),
    ],
)
def test_a_faulty_stored_calendar_is_named(stored, message):
    times = {0: {"days": "Mon", "start": "9:00", "end": "10:00"}}
    h = hs.Hypergraph([[1, 2]], edge_attrs=times, metadata={"hyperspread:calendar": stored})
    with pytest.raises(hs.InputError, match=message):
        hs.analyze(h, timetable=True)


@st.composite
def rows(draw):
    """Cells, and a literal test of whether the meeting begins on the day of some number."""
    weekdays = draw(st.sets(st.integers(0, 6), min_size=1))
    start, length = draw(st.sampled_from([(9, 1), (9, 3), (13, 11), (22, 8), (18, 14)]))
    cells = {"start": f"{start:02}:00", "end": f"{(start + length) % 24:02}:00"}
    cells["days"] = " ".join(NAMES[day] for day in sorted(weekdays))
    kind = draw(st.sampled_from(["endless", "odd", "weeks", "dates", "from", "one date"]))
    first = draw(st.integers(0, 30))
    last = first + draw(st.integers(7, 30))
    weeks = draw(st.sets(st.integers(1, 6), min_size=2))
    if kind == "one date":
        cells["days"] = str(MONDAY + timedelta(first))
    if kind in ("dates", "from"):
        cells["start date"] = str(MONDAY + timedelta(first))
    if kind == "dates":
        cells["end date"] = str(MONDAY + timedelta(last))
    if kind in ("odd", "weeks"):
        cells["weeks"] = "odd" if kind == "odd" else ",".join(map(str, sorted(weeks)))
    allowed = {
        "endless": lambda day: True,
        "odd": lambda day: day // 7 % 2 == 0,
        "weeks": lambda day: day // 7 + 1 in weeks,
        "dates": lambda day: first <= day <= last,
        "from": lambda day: first <= day,
    }

    def begins(day, holidays):
        if kind == "one date":
            return day == first
        resting = day in holidays and len(weekdays) < 7
        return day % 7 in weekdays and allowed[kind](day) and not resting

    end = {"weeks": 7 * max(weeks) - 1, "dates": last, "one date": first}.get(kind)
    return cells, begins, (start, length), end


@given(st.lists(rows(), min_size=1, max_size=4), st.sets(st.integers(0, 40), max_size=3), st.data())
@pytest.mark.filterwarnings("ignore:.*(holiday|No meeting time)")
def test_against_a_literal_calendar(listed, holidays, data):
    stored = {"version": 1, "first_day": str(MONDAY), "holidays": [[n, n] for n in holidays]}
    attributes = {n: cells for n, (cells, *_) in enumerate(listed)}
    h = hs.Hypergraph(
        [[1, 2]] * len(listed), edge_attrs=attributes, metadata={"hyperspread:calendar": stored}
    )
    ends = [end for *_, end in listed]
    period = math.inf if None in ends else 7 * (max(ends) // 7 + 1)
    expected = {}
    for group, (_, begins, (start, length), _) in enumerate(listed):
        days = [day for day in range(200) if begins(int(day % period), holidays)]
        if days:
            stretches = [(24 * day + start, min(24 * day + start + length, 4800)) for day in days]
            expected[group] = joined(stretches)
    assume(expected)

    def from_day_one(met):  # A night with no end is already under way at time 0.
        return {group: [each for each in hours if each[0]] for group, hours in met.items()}

    assert from_day_one(hours_met(h, 200)) == expected
    kept = data.draw(st.sampled_from(sorted(expected)))
    alone = closing(h, *(group for group in h.edges if group != kept))
    assert from_day_one(hours_met(alone, 200)) == {kept: expected[kept]}


@pytest.mark.filterwarnings("ignore:t_max cuts")
@pytest.mark.parametrize("method", ["push", "counts"])
@pytest.mark.parametrize(("start", "t_max"), [(0, 70), (10, 45), (30, 100)])
def test_the_engine_holds_once_what_ends_beside_what_does_not(method, start, t_max, file):
    text = roster(
        "student,section,days,start,end,weeks",
        "a b: weekly,Sun,22:00,02:00,",
        "a c: half term,Tue,9:00,12:00,1-3",
        "a d: trip,2026-09-18,9:00,17:00,",
    )
    h = hs.read(file("a.csv", text), first_day=MONDAY)
    runs = 20_000
    disease = hs.Disease(beta=0.03, infectious=(1000, 0), latent=(1000, 0))
    result = hs.simulate(
        h, disease=disease, timetable=True, initial=["a"], initial_time=start, t_max=t_max,
        runs=runs, seed=1, method=method, large=5,
    )  # fmt: skip
    meetings = [
        [(7 * week - 1 / 12, 4) for week in range(20)],
        [(7 * week + 1.375, 3) for week in range(3)],
        [(11.375, 8)],
    ]
    for chance, listed in zip(result.ever_infected_probability[1:], meetings, strict=True):
        hours = sum(24 * max(min(t + n / 24, t_max) - max(t, start), 0) for t, n in listed)
        expected = -math.expm1(-0.03 * hours)
        assert chance == approx(expected, abs=4 * math.sqrt(expected * (1 - expected) / runs))


def test_the_calendar_is_said_in_a_line_and_in_json(file, cli):
    done = cli("analyze", file("a.csv", LECTURE), "--timetable", "--json")
    assert done.json["calendar"] == {
        "first_day": "2026-08-31",
        "days": 98,
        "meetings": 4,
        "person_hours": 362,
        "repeats": True,
    }
    assert (
        "Time 0 is 00:00 on Monday 2026-08-31, and the timetable repeats after 14 weeks, with 4 "
        "meetings and 362 person-hours."
    ) in done.err


def test_dates_work_wherever_a_time_is_asked_for(file, cli, tmp_path):
    path = file("a.csv", LECTURE)
    line = [path, "--timetable", "--beta", 0.25, "--seed", 1, "--json"]
    times = [
        ["--initial-count", 1, "--initial-time", start, "--t-max", end]
        for start, end in ((39.25, 45), ("2026-10-09 06:00", "15 Oct 2026"))
    ]
    goal = ["--by", "close", "--spend", 1, "--out"]
    for command, more in (("simulate", []), ("sweep", ["--out"]), ("plan", goal)):
        numbers, dates = (
            cli(command, *line, *each, *more, *[tmp_path / f"{command}{n}"] * bool(more)).json
            for n, each in enumerate(times)
        )
        assert numbers == dates
    ending = cli("plan", *line, "--by", "close", "--within", "2026-09-30", "-o", tmp_path / "w")
    assert ending.json["limit"] == 30


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (LECTURE, {"initial_time": "2026-08-01"}, "initial_time 2026-08-01, in days, must be"),
        (LECTURE, {"t_max": "soon"}, "t_max must be a time like 30.5 or a date"),
        (LECTURE, {"t_max": "2026-12-01", "timetable": False}, "needs --timetable"),
        (
            roster("student,club,days,start,end", "a b: c,Mon,9,10"),
            {"t_max": MONDAY},
            "--first-day",
        ),
    ],
)
def test_a_date_that_cannot_be_placed_is_named(text, settings, message, file):
    with pytest.raises(hs.InputError, match=message):
        hs.simulate(hs.read(file("a.csv", text)), beta=1, **{"timetable": True} | settings)


def test_holidays_spare_homes_and_listed_dates(file):
    text = roster(
        "student,group,days,start,end",
        "a b: class,Mon-Tue,9:00,10:00",
        "a c: home,daily,20:00,21:00",
        "b c: party,2026-09-14,12:00,13:00",
    )
    h = hs.read(file("a.csv", text), first_day="2026-09-08", holidays=["14/9/2026", 22])
    met = dates_met(h, 31)
    assert [time[:5] for time in met["class"]] == [
        *("09-08", "09-15", "09-21", "09-22", "09-28", "10-05", "10-06")
    ]
    assert (len(met["home"]), met["party"]) == (30, ["09-14 12:00"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"holidays": "2026-10-30..2026-10-26"}, "a first and a last day"),
        ({"holidays": "1/2/2026"}, "--date-order"),
        ({"holidays": "2026-10-26"}, "Give --first-day"),
        ({"first_day": "Monday"}, "is not a date"),
    ],
)
def test_faulty_holidays(options, message, file):
    path = file("a.csv", roster("student,club,days,start,end", "a b: c,Mon,9:00,10:00"))
    with pytest.raises(hs.InputError, match=message):
        hs.analyze(hs.read(path, **options), timetable=True)


def test_a_run_in_which_nothing_meets_stops(file, cli, tmp_path):
    path = file(
        "a.csv", roster("student,class,days,start,end,weeks", f"{THIRTY}: c,M-F,9,15,36-49")
    )
    line = [path, "--timetable", "--r0", 2, "--infectious", 5, "--model", "sir", "--t-max"]
    for command in (["simulate"], ["sweep", "-o", tmp_path / "s"]):
        done = cli(*command, *line, 98)
        assert (done.status, "The next meeting is on day 245" in done.err) == (1, True)
    done = cli("plan", *line, 98, "--by", "close", "--max-cases", 5, "-o", tmp_path / "p")
    assert (done.status, "Nothing meets between the start" in done.err) == (1, True)
    late = cli("simulate", *line, 300, "--json")
    assert "nothing meets until day 245" in late.json["guesses"][-1]
    assert cli("simulate", *line, 343, "--initial-time", 245, "--json").json["guesses"] == []


@pytest.mark.parametrize("weeks", ["all", "", "1-8"])
def test_a_fixed_teacher_attends_with_both_halves_of_a_rotated_class(weeks, file, tmp_path):
    pupils = " ".join(f"p{n}" for n in range(10))
    cells = f"class,Mon-Fri,9:00,10:00,{weeks}"
    text = roster(
        "student,class,days,start,end,weeks,fixed", f"{pupils}: {cells},", f"T: {cells},y"
    )
    h = hs.read(file("a.csv", text))
    disease = hs.Disease(beta=0.2, infectious=(3, 1), model="sir", outside=0.002)
    plan = hs.plan(
        h,
        by="rotate",
        spend=100,
        cost_hours=True,
        disease=disease,
        timetable=True,
        t_max=56,
        seed=1,
    )
    halves = [set(group) for group in plan.hypergraph.groups()]
    assert (len(halves[0]), len(halves[1]), halves[0] & halves[1]) == (6, 6, {"T"})
    assert plan.cost == approx(10 * 5 / 2)  # The teacher loses no hour.
    met = hours_met(plan.hypergraph, 56).values()
    assert [{int(start // 168) for start, _ in hours} for hours in met] == [
        {0, 2, 4, 6},
        {1, 3, 5, 7},
    ]
    assert hs.apply_plan(h, plan.save(tmp_path / "plan")) == plan.hypergraph
    assert "11 (5 + 5, and 1 in both)" in (tmp_path / "plan" / "report.html").read_text()


def test_a_first_week_that_is_cut_short_does_not_stand_for_the_others(file):
    roster = file("week.csv", "person,group,time\na,g,Mon-Fri 9:00-10:00\nb,g,Mon-Fri 9:00-10:00\n")
    whole, from_wednesday = (
        hs.simulate(hs.read(roster, first_day=day), disease=hs.Disease(r0=0.3), timetable=True)
        for day in ("2026-09-07", "2026-09-09")
    )
    assert from_wednesday.beta == pytest.approx(whole.beta, rel=0.01)
    calendar = from_wednesday.to_dict()["calendar"]
    assert (calendar["days"], calendar["meetings"], calendar["person_hours"]) == (14, 10, 20)
