"""Final sizes in households, against Ball's equations and the reference fit of Tecumseh."""

from decimal import Decimal, localcontext
from math import comb, log

import polars as pl
import pytest
from pytest import approx

import hyperspread as hs
from hyperspread.inference.final_sizes import _quadrature, final_size_chances
from hyperspread.model.disease import Duration

TABLE = "size,cases,households\n2,0,64\n2,1,24\n2,2,12\n"


def ball(size, risk, rate, mean, sd):
    """With 120 digits, since the equations are ill-conditioned."""
    with localcontext(prec=120):
        escape, rate, mean, sd = (Decimal(each) for each in (1 - risk, rate, mean, sd))
        chances = []
        for cases in range(size + 1):
            pressure = rate * (size - cases) * mean
            spared = (
                (1 + pressure * (sd / mean) ** 2) ** -((mean / sd) ** 2)
                if sd
                else (-pressure).exp()
            )
            fewer = sum(comb(size - k, cases - k) * p / spared**k for k, p in enumerate(chances))
            chances.append((comb(size, cases) * escape ** (size - cases) - fewer) * spared**cases)
        return [float(each) for each in chances]


@pytest.mark.parametrize("size", [1, 2, 5, 40])
@pytest.mark.parametrize("sd", [0, 1.5, 4, 8])
def test_the_chances_solve_balls_equations(size, sd):
    found = final_size_chances(size, 0.125, 0.03, _quadrature(Duration(4, sd)))
    assert found == approx(ball(size, 0.125, 0.03, 4, sd), abs=1e-8)


def test_pairs_have_a_closed_form(cli, file):
    """0.8² of them have no case, and 2 × 0.2 × 0.8 × 0.75 have one."""
    found = cli("fit", file("homes.csv", TABLE), "--infectious", "1,0", "--json").json
    assert found["estimates"]["outside_risk"]["value"] == approx(0.2, rel=1e-5)
    assert found["estimates"]["beta"]["value"] == approx(-log(0.75), rel=1e-5)
    assert found["log_likelihood"] == approx(64 * log(0.64) + 24 * log(0.24) + 12 * log(0.12))


def test_a_roster_that_marks_its_cases_gives_the_same_and_is_saved_without_them(file, tmp_path):
    marks = ["no", "no"] * 64 + ["ill", "no"] * 24 + ["yes", "yes"] * 12
    rows = "".join(
        f"p{n},h{n // 2},{mark},{'fever' * (mark != 'no')}\n" for n, mark in enumerate(marks)
    )
    disease = hs.Disease(infectious=(1, 0))
    marked = hs.fit(file("roster.csv", f"person,group,case,signs\n{rows}"), disease=disease, seed=1)
    assert marked.estimates == hs.fit(file("homes.csv", TABLE), disease=disease).estimates
    saved = hs.read(marked.save(tmp_path / "fit") / "hypergraph.hif.json")
    assert not [*saved.node_attrs, *saved.membership_attrs, *saved.edge_attrs]


@pytest.mark.parametrize(("sd", "beta"), [(0, 0.042343), (4.1 / 2**0.5, 0.044638)])
def test_tecumseh_agrees_with_the_reference(data, sd, beta):
    fitted = hs.fit(data / "outbreaks" / "tecumseh.csv", disease=hs.Disease(infectious=(4.1, sd)))
    assert fitted.estimates["beta"].value == approx(beta, rel=1e-4)
    if not sd:
        assert fitted.estimates["outside_risk"].value == approx(1 - 0.867754, rel=1e-4)
        assert fitted.log_likelihood == approx(-462.8989, abs=1e-4)


def test_if_it_always_spreads_the_rate_has_no_upper_limit():
    table = pl.DataFrame({"size": 3, "cases": [0, 3], "households": [40, 10]})
    fitted = hs.fit(table, disease=hs.Disease(infectious=(1, 0)), seed=1)
    value, low, high = fitted.estimates["beta"]
    assert (value, high) == (None, float("inf"))
    assert low > 1
    assert "no upper limit to β" in fitted.message


def test_households_that_were_found_by_their_cases_give_no_number():
    table = pl.DataFrame({"size": 2, "cases": [1, 2], "households": [30, 10]})
    fitted = hs.fit(table, disease=hs.Disease(infectious=(1, 0)), seed=1)
    assert (fitted.r0.value, fitted.estimates["beta"].value) == (None, None)
    assert "Every household has a case" in fitted.message


def test_counts_that_no_rate_gives_fit_poorly():
    table = pl.DataFrame({"size": 4, "cases": [0, 2], "households": [100, 60]})
    assert not hs.fit(table, disease=hs.Disease(infectious=(1, 0)), seed=1).fits


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("2,3,1", "line 5: it has more cases than members"),
        ("2.5,1,1", "line 5: size must be a whole number"),
        ("0,0,1", "line 5: a household has at least 1 member"),
    ],
)
def test_a_wrong_row_is_named(file, row, said):
    with pytest.raises(hs.InputError, match=said):
        hs.fit(file("homes.csv", f"{TABLE}{row}\n"))


def test_groups_that_overlap_are_no_households(file):
    with pytest.raises(hs.InputError, match="Give --cases"):
        hs.fit(file("roster.csv", "person,group,case\na,x,yes\nb,x,no\na,y,yes\nc,y,no\n"))
