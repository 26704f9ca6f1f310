"""An exhaustive search backs docs/coordination.md, and fails when any one rule is taken out.

model_search.py is the model checker, model_robots.py has its robots, model_worlds.py has the
situations that it begins from, and model_flaws.py takes the rules out.

Set COVERAGE_CONTROL_DEEP=1 to search with larger budgets too. Add `-s` to see the counts of states.
"""

import os

import model_flaws as flaws
import model_worlds as worlds
import pytest
from model_search import CUT, TOUCH

SEARCHES = {
    "boxes": (worlds.boxes, {"ask": 3}),
    "first start": (worlds.first_start, {"ask": 3}),
    "restart": (worlds.unheard_grant, {"ask": 2, "restart": 1, "restarting": "c"}),
    "ghosts": (worlds.ghosts, {"ask": 2}),
    "new hyperplane": (worlds.new_hyperplane, {"signal": 4}),
    "old hyperplane": (worlds.old_hyperplane, {"signal": 2, "restart": 1, "restarting": "ab"}),
    "both": (worlds.both, {"ask": 3}),
    "parking": (worlds.unheard_grant, {"park": 1, "ask": 1, "suspects": {"b": "a"}}),
    "shrinking": (
        worlds.unheard_grant,
        {"park": 2, "ask": 2, "suspects": {"b": "ac", "c": "ab"}, "cut_off": "a", "asking": "b"},
    ),
    "shrinking and a restart": (
        worlds.unheard_grant,
        {"park": 1, "ask": 2, "restart": 1, "restarting": "c", "suspects": {"b": "a"}}
        | {"cut_off": "a"},
    ),
    "all voters restart": (worlds.lost_voter, {"ask": 3, "restart": 1, "restarting": "b"}),
    "five to three": (worlds.five, {"ask": 1, "asking": "b"}),
    "last two": (
        worlds.last_two,
        {"park": 2, "ask": 2, "suspects": {"a": "b", "b": "a"}, "cut_off": "c"},
    ),
    "last one": (
        worlds.last_one,
        {"ask": 2, "restart": 1, "restarting": "a", "asking": "ab", "cut_off": "c"},
    ),
    "return": (worlds.parked_rival, {"ask": 2, "asking": "b"}),
    "return from a crash": (
        worlds.parked_rival,
        {"ask": 1, "restart": 1, "restarting": "b", "asking": "b"},
    ),
}
"""The world of each search, and its arguments: the budget of actions, and who may do what."""

DEEPER = {
    "boxes": {"ask": 4},
    "first start": {"ask": 5},
    "restart": {"restarting": "abc"},
    "new hyperplane": {"signal": 5},
    "old hyperplane": {"signal": 3},
    "both": {"signal": 1},
}
"""The arguments that change for a deeper search."""

FLAWS = [
    (flaws.votes_for_anything, "boxes", TOUCH),
    (flaws.one_vote_grants, "boxes", TOUCH),
    (flaws.obeys_only_the_granted_box, "boxes", CUT),
    (flaws.obeys_only_the_newest_box, "boxes", TOUCH),
    (flaws.one_partner_is_enough, "both", TOUCH),
    (flaws.obeys_only_the_newest_partners, "both", TOUCH),
    (flaws.no_handshake, "restart", TOUCH),
    (flaws.handshake_on_records_of_any_digest, "restart", TOUCH),
    (flaws.hello_replaces_the_box, "ghosts", TOUCH),
    (flaws.believes_the_dead, "ghosts", TOUCH),
    (flaws.obeys_only_the_acknowledged_claim, "new hyperplane", TOUCH),
    (flaws.obeys_only_the_newest_claim, "old hyperplane", TOUCH),
    (flaws.ignores_the_other_claim, "new hyperplane", TOUCH),
    (flaws.takes_on_any_claim, "new hyperplane", CUT),
    (flaws.acknowledgement_names_no_nonce, "old hyperplane", TOUCH),
    (flaws.a_parked_robot_leaves_the_floor, "parking", TOUCH),
    (flaws.parks_within_one_robots_idea_of_the_box, "shrinking", TOUCH),
    (flaws.members_need_not_agree_on_a_parked_box, "shrinking", TOUCH),
    (flaws.shrinks_with_no_barrier, "shrinking", TOUCH),
    (flaws.any_side_takes_over, "shrinking", TOUCH),
    (flaws.a_restarted_robot_remembers, "shrinking and a restart", TOUCH),
    (flaws.newcomers_vouch_for_each_other, "all voters restart", TOUCH),
    (flaws.trusts_its_own_earlier_vote, "five to three", TOUCH),
    (flaws.half_is_a_majority, "last two", TOUCH),
    (flaws.both_hold_the_casting_vote, "last two", TOUCH),
    (flaws.the_last_one_forgets_the_other, "last one", TOUCH),
    (flaws.no_handshake, "return from a crash", TOUCH),
]
"""Each flaw, a search that finds it, and the failure that it causes."""


def run(name, **overrides):
    world, usual_arguments = SEARCHES[name]
    arguments = usual_arguments | overrides
    outcome = world(**arguments)
    print(f"{name} {arguments}: {outcome.states:,} states")
    return outcome


@pytest.mark.parametrize("name", SEARCHES)
def test_no_order_of_messages_lets_bodies_touch(name):
    outcome = run(name)
    assert not outcome.failure, outcome.story


@pytest.mark.skipif(not os.getenv("COVERAGE_CONTROL_DEEP"), reason="set COVERAGE_CONTROL_DEEP=1")
@pytest.mark.parametrize("name", DEEPER)
def test_no_bodies_touch_with_a_larger_budget(name):
    outcome = run(name, **DEEPER[name])
    assert not outcome.failure, outcome.story


@pytest.mark.parametrize(("flaw", "name", "failure"), FLAWS, ids=[f.__name__ for f, *_ in FLAWS])
def test_the_same_search_fails_without_a_rule(monkeypatch, flaw, name, failure):
    flaw(monkeypatch)
    assert run(name).failure == failure
