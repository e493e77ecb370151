"""The random problems, and the tables made from them."""

import json

import numpy as np
import pytest

import ochs
from ochs.evaluation import Evaluation, evaluate, random_problems
from ochs.evaluation.paper import PER_SETTING, PROBLEMS
from ochs.evaluation.problems import SETTINGS, Setting, draw
from ochs.evaluation.trials import TRIAL


@pytest.fixture(scope="module")
def tables():
    return evaluate(40).to_dict()["tables"]


def test_the_settings_are_those_of_the_paper():
    assert {table: PER_SETTING * len(set(settings)) for table, settings in SETTINGS.items()} == PROBLEMS
    assert {problem.n for problem in random_problems("planar", 1)} == {6}
    assert {problem.n for problem in random_problems("3d", 1)} == {12, 18, 24}


def test_the_seed_fixes_the_problems_and_more_only_extends_them():
    setting = Setting(False, "fs", 2, 2)
    assert list(draw(setting, 3, seed=1)) == list(draw(setting, 5, seed=1))[:3]
    assert not set(draw(setting, 3, seed=1)) & set(draw(setting, 3, seed=2))


def test_fingers_stick_and_the_weight_and_guards_follow_the_recipe():
    problem = next(draw(Setting(False, "fs", 2, 2), 1, seed=0))
    assert problem.J.shape == (3 + 1 + 4 * 3, 18)
    assert problem.J[4:] @ np.tile(np.arange(6), 3) == pytest.approx(0)  # All move as one body.
    assert np.linalg.norm(problem.F) == pytest.approx(10)
    assert np.argmin(problem.A, axis=1).tolist() == [0, 3, 4, 7, 10, 13]
    assert problem.b_A.tolist() == [-5] * 6


def test_a_goal_of_maximum_dimension_leaves_no_choice_of_axes():
    problems = list(random_problems("max-dimension", 2))
    for fewest, most in zip(ochs.solve_batch(problems), ochs.solve_batch(problems, "max"), strict=True):
        assert fewest is most is None or fewest.n_av == most.n_av


@pytest.mark.parametrize("table", PROBLEMS)
def test_the_shares_are_near_the_papers_and_search_never_wins(tables, table):
    methods = tables[table]["methods"]
    for name in ("OCHS", "OCHS(M)"):
        share = methods[name]["paper"]["solved_percent"]
        assert methods[name]["solved_percent"] == pytest.approx(share, abs=1.5)
    for figures in methods.values():
        assert (
            figures["solved"] + figures["ill_conditioned"] + figures["refused"] == tables[table]["problems"]
        )
        assert figures["beats_ochs"] == 0
    assert methods["OCHS"]["mean_index"] < methods["HS10"]["mean_index"]


def made_up(indexes):
    trials = np.ones(np.shape(indexes), TRIAL)
    trials["index"] = indexes
    return Evaluation(0, 1, {"planar": trials})


def test_each_figure_counts_what_it_says():
    indexes = [[2, 2, 1.5, 2], [4, 4, 8, 4], [9, 9, 1000, 9], [np.nan] * 4]
    table = made_up(indexes).to_dict()["tables"]["planar"]
    expected = {"solved": 2, "ill_conditioned": 1, "refused": 1, "beats_ochs": 1, "mean_index": 4.75}
    assert expected.items() <= table["methods"]["HS3"].items()
    assert (table["methods"]["OCHS"]["solved_percent"], table["methods"]["OCHS"]["mean_index"]) == (75, 3)


def test_a_table_that_nothing_solves_still_prints():
    evaluation = made_up([[np.nan] * 4])
    assert '"mean_index": null' in json.dumps(evaluation.to_dict(), allow_nan=False)
    assert "- [15.5]" in str(evaluation)
    assert len(evaluation.plot().axes) == 2


@pytest.mark.parametrize(("name", "value"), [("per_setting", 0), ("per_setting", 10**6), ("jobs", 0)])
def test_a_wrong_argument_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        evaluate(**{name: value})
