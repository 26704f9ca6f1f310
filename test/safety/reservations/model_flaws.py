"""Deliberate flaws, which show that the exhaustive search can fail and that each rule is needed.

Each function takes one rule of docs/coordination.md out of the real code. Its argument is pytest's
`monkeypatch`, and its name says what a robot then does wrong.
"""

import model_robots
import model_search
import model_worlds

from coverage_control.safety.reservations import reservation, table, voting
from coverage_control.safety.reservations.box import Box
from coverage_control.safety.reservations.hyperplane import Hyperplane
from coverage_control.safety.reservations.membership import Membership
from coverage_control.safety.reservations.reservation import Reservation
from coverage_control.safety.reservations.voting import VotingTable
from coverage_control.safety.reservations.wire import name_id


def _run_after(patch, owner, method, afterwards):
    """Make a method call `afterwards` with its own arguments, once it has done its work."""
    real = getattr(owner, method)

    def changed(self, *arguments):
        real(self, *arguments)
        afterwards(self, *arguments)

    patch.setattr(owner, method, changed)


def _obey_only(patch, choose):
    """Make a robot obey only some lines of a hyperplane: its claims by age, and last the permit."""
    real = Hyperplane.clearances
    patch.setattr(Hyperplane, "clearances", lambda self, position: choose(real(self, position)))


# Reservations


def votes_for_anything(patch):
    patch.setattr(VotingTable, "objections", lambda self, record: [])


def one_vote_grants(patch):
    patch.setattr(VotingTable, "granted", lambda self, name: bool(self._votes.get(name)))


def obeys_only_the_granted_box(patch):
    patch.setattr(Box, "intersection", lambda self, other: self)


def obeys_only_the_newest_box(patch):
    patch.setattr(Box, "intersection", lambda self, other: other)


def obeys_only_the_newest_partners(patch):
    def forget_earlier_partners(self, record, now=0.0):
        self.partners = record.partners

    _run_after(patch, Reservation, "_issue", forget_earlier_partners)


def one_partner_is_enough(patch):
    def separated(first, second):
        return name_id(first.name) in second.partners or name_id(second.name) in first.partners

    for module in (table, reservation):
        patch.setattr(module, "separated", separated)


# The join handshake


def no_handshake(patch):
    patch.setattr(VotingTable, "missing", lambda self: [])


def handshake_on_records_of_any_digest(patch):
    patch.setattr(VotingTable, "missing", lambda self: sorted({*self.members} - {*self.latest}))


def hello_replaces_the_box(patch):
    def make_it_the_bond(self, known, record):
        self._bonds[record.name] = record

    _run_after(patch, VotingTable, "_store", make_it_the_bond)


def believes_the_dead(patch):
    for module in (model_search, model_worlds):
        patch.setattr(module, "after_restart", lambda robots, in_flight: in_flight)


# Separating hyperplanes


def obeys_only_the_acknowledged_claim(patch):
    _obey_only(patch, lambda lines: [lines[0], lines[-1]])


def obeys_only_the_newest_claim(patch):
    _obey_only(patch, lambda lines: lines[-2:])


def ignores_the_other_claim(patch):
    _obey_only(patch, lambda lines: lines[:-1])


def takes_on_any_claim(patch):
    patch.setattr(Hyperplane, "_can_obey", staticmethod(lambda *_: True))


def acknowledgement_names_no_nonce(patch):
    def is_own_signal(self, nonce, tick):
        return 0 < tick <= self.tick

    patch.setattr(model_robots.Separator, "is_own_signal", is_own_signal)


# Parking


def a_parked_robot_leaves_the_floor(patch):
    real = VotingTable.grounds_near

    def grounds_near(*arguments):
        return [record for record in real(*arguments) if not record.parked_by_vote]

    patch.setattr(VotingTable, "grounds_near", grounds_near)


def parks_within_one_robots_idea_of_the_box(patch):
    def not_widened(self, parking):
        return parking._replace(digest=0, position=0j)

    patch.setattr(VotingTable, "_widened", not_widened)


def members_need_not_agree_on_a_parked_box(patch):
    patch.setattr(voting, "_identity", lambda record: (record.incarnation,))


def shrinks_with_no_barrier(patch):
    def switch_at_once(self, electorate):
        self.electorates = (electorate,)

    patch.setattr(Membership, "endorse", switch_at_once)


def any_side_takes_over(patch):
    patch.setattr(Membership, "permits", lambda *_: True)


def half_is_a_majority(patch):
    def is_majority(self, count, electorate):
        return 2 * count >= len(electorate)

    patch.setattr(Membership, "is_majority", is_majority)


def both_hold_the_casting_vote(patch):
    patch.setattr(Membership, "has_casting_vote", lambda self, electorate: len(electorate) == 2)


def a_restarted_robot_remembers(patch):
    patch.setattr(Membership, "_remembers", lambda self, record, incarnation: not record.is_off)


def newcomers_vouch_for_each_other(patch):
    patch.setattr(VotingTable, "_parked_without_witness", lambda self: [])


def the_last_one_forgets_the_other(patch):
    def forget(self, electorate, latest):
        self._before_going_alone = ()

    _run_after(patch, Membership, "install", forget)


def trusts_its_own_earlier_vote(patch):
    patch.setattr(VotingTable, "may_take", lambda self: self.granted(self.name))
