import pytest

from stormtail.validation.studies.studies_page import summary
from stormtail.validation.studies.study import PaperCheck


def check(ours, which="", error=0.03, their_error=0.04, **more):
    return PaperCheck("Height", which, "10", 9.5, 10.5, ours, error, their_error, 2, **more)


@pytest.mark.parametrize(("ours", "agrees"), [(10.2, "yes"), (10.64, "yes"), (10.66, "no"), (9.34, "no")])
def test_agreement_allows_the_rounding_and_three_errors_of_the_difference(ours, agrees):
    assert check(ours).agrees == agrees


def test_an_exact_figure_has_only_its_rounding():
    assert [check(ours, error=0, their_error=0).agrees for ours in (10.5, 10.501)] == ["yes", "no"]


def test_a_figure_from_other_data_gets_no_verdict():
    assert check(10, same_data=False).agrees == "other data"


def test_a_short_line_shows_every_check():
    (line,) = summary([check(10, "a"), check(12, "b")]).to_numpy().tolist()
    assert line == ["Height (a, b)", "10, 10", "10.00, 12.00", "0.03, 0.03", "yes, no"]


def test_a_long_line_shows_its_worst_check():
    (line,) = summary(map(check, (10, 8, 11, 10.1), "abcd")).to_numpy().tolist()
    assert line == ["Height; furthest: b", "10", "8.00", "0.03", "2 of 4"]
