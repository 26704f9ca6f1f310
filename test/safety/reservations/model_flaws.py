"""Each function takes one rule of docs/coordination.md out, through pytest's `monkeypatch`."""

import model_robots
import model_search
import model_worlds

from coverage_control.safety.reservations import reservation, table, voting
from coverage_control.safety.reservations.box import Box
from coverage_control.safety.reservations.hyperplane import Hyperplane
from coverage_control.safety.reservations.membership import Membership
from coverage_control.safety.reservations.reservation import Reservation
from coverage_control.safety.reservations.voting import VotingTable
from coverage_control.safety.reservations.wire import PARKED, name_id


def _then(patch, owner, method, afterwards):
    real = getattr(owner, method)

    def changed(self, *arguments):
        real(self, *arguments)
        afterwards(self, *arguments)

    patch.setattr(owner, method, changed)


def votes_for_anything(patch):
    patch.setattr(VotingTable, "objections", lambda self, record: [])


def one_vote_grants(patch):
    patch.setattr(VotingTable, "granted", lambda self, name: bool(self._votes.get(name)))


def obeys_only_the_granted_box(patch):
    patch.setattr(Box, "within", lambda self, other: self)


def obeys_only_the_newest_box(patch):
    patch.setattr(Box, "within", lambda self, other: other)


def obeys_only_the_newest_partners(patch):
    def afterwards(self, record, now=0.0):
        self.partners = record.partners

    _then(patch, Reservation, "_issue", afterwards)


def one_partner_is_enough(patch):
    def separated(first, second):
        return name_id(first.name) in second.partners or name_id(second.name) in first.partners

    for module in (table, reservation):
        patch.setattr(module, "separated", separated)


def no_handshake(patch):
    patch.setattr(VotingTable, "missing", lambda self: [])


def handshake_on_records_of_any_digest(patch):
    patch.setattr(VotingTable, "missing", lambda self: sorted({*self.members} - {*self.latest}))


def hello_replaces_the_box(patch):
    _then(patch, VotingTable, "_replace", lambda self, _, new: self._bonds.update({new.name: new}))


def believes_the_dead(patch):
    for module in (model_search, model_worlds):
        patch.setattr(module, "forget", lambda robots, air: air)


def obeys_only_the_acknowledged_claim(patch):
    real = Hyperplane.rooms
    patch.setattr(Hyperplane, "rooms", lambda self, at: [real(self, at)[0], real(self, at)[-1]])


def obeys_only_the_newest_claim(patch):
    real = Hyperplane.rooms
    patch.setattr(Hyperplane, "rooms", lambda self, at: real(self, at)[-2:])


def ignores_the_other_claim(patch):
    real = Hyperplane.rooms
    patch.setattr(Hyperplane, "rooms", lambda self, at: real(self, at)[:-1])


def takes_on_any_claim(patch):
    patch.setattr(Hyperplane, "_holds", staticmethod(lambda *_: True))


def acknowledgement_names_no_nonce(patch):
    patch.setattr(
        model_robots.Separator, "is_answered", lambda self, _, tick: 0 < tick <= self.tick
    )


def parks_within_one_robots_idea_of_the_box(patch):
    patch.setattr(VotingTable, "_widened", lambda _, record: record._replace(digest=0, position=0j))


def members_need_not_agree_on_a_parked_box(patch):
    patch.setattr(voting, "_identity", lambda record: (record.incarnation,))


def shrinks_with_no_barrier(patch):
    patch.setattr(Membership, "endorse", lambda self, new: setattr(self, "electorates", (new,)))


def any_side_takes_over(patch):
    patch.setattr(Membership, "permits", lambda *_: True)


def half_is_a_majority(patch):
    patch.setattr(Membership, "is_majority", lambda _, count, of: 2 * count >= len(of))


def both_hold_the_casting_vote(patch):
    patch.setattr(Membership, "casts", lambda _, electorate: len(electorate) == 2)


def a_restarted_robot_remembers(patch):
    patch.setattr(Membership, "remembers", lambda _, record, was: record.kind < PARKED)


def newcomers_vouch_for_each_other(patch):
    patch.setattr(VotingTable, "_unvouched", lambda self: [])


def the_last_one_forgets_the_other(patch):
    _then(patch, Membership, "install", lambda self, *_: setattr(self, "_last_two", ()))


def trusts_its_own_earlier_vote(patch):
    patch.setattr(VotingTable, "may_take", lambda self: self.granted(self.name))


def a_parked_robot_leaves_the_floor(patch):
    real = VotingTable.grounds_near
    patch.setattr(VotingTable, "grounds_near", lambda *at: (r for r in real(*at) if not r.presumed))
