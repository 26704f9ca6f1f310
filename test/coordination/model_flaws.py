"""Each function takes one rule of docs/safety.md out, through pytest's `monkeypatch`."""

import model_robots
import model_search
import model_worlds

from coverage_control.coordination import reservation, table
from coverage_control.coordination.box import Box
from coverage_control.coordination.hyperplane import Hyperplane
from coverage_control.coordination.reservation import Reservation
from coverage_control.coordination.voting import VotingTable
from coverage_control.coordination.wire import name_id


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
