"""Each function takes one rule of docs/safety.md out, through pytest's `monkeypatch`."""

import model_robots
import model_search
import model_worlds

from coverage_control.coordination import table as ledger
from coverage_control.coordination.box import Box
from coverage_control.coordination.hyperplane import Fence
from coverage_control.coordination.reservation import Reservation
from coverage_control.coordination.table import Ledger
from coverage_control.coordination.wire import name_id


def _then(patch, owner, method, afterwards):
    real = getattr(owner, method)

    def changed(self, *arguments):
        real(self, *arguments)
        afterwards(self, *arguments)

    patch.setattr(owner, method, changed)


def votes_for_anything(patch):
    patch.setattr(Ledger, "objections", lambda self, record: [])


def one_vote_grants(patch):
    patch.setattr(Ledger, "granted", lambda self, name: bool(self._votes.get(name)))


def obeys_only_the_granted_zone(patch):
    patch.setattr(Box, "within", lambda self, other: self)


def obeys_only_the_newest_zone(patch):
    patch.setattr(Box, "within", lambda self, other: other)


def obeys_only_the_newest_partners(patch):
    def afterwards(self, record, now=0.0):
        self.partners = record.partners

    _then(patch, Reservation, "_issue", afterwards)


def one_partner_is_enough(patch):
    def fenced(first, second):
        return name_id(first.name) in second.partners or name_id(second.name) in first.partners

    patch.setattr(ledger, "fenced", fenced)


def no_oath(patch):
    patch.setattr(Ledger, "missing", lambda self: [])


def oath_on_records_of_any_view(patch):
    patch.setattr(Ledger, "missing", lambda self: sorted({*self.members} - {*self.latest}))


def hello_replaces_the_zone(patch):
    _then(patch, Ledger, "_replace", lambda self, _, new: self._bonds.update({new.name: new}))


def believes_the_dead(patch):
    for module in (model_search, model_worlds):
        patch.setattr(module, "forget", lambda robots, air: air)


def obeys_only_the_acknowledged_flag(patch):
    real = Fence.rooms
    patch.setattr(Fence, "rooms", lambda self, at: [real(self, at)[0], real(self, at)[-1]])


def obeys_only_the_newest_flag(patch):
    real = Fence.rooms
    patch.setattr(Fence, "rooms", lambda self, at: real(self, at)[-2:])


def ignores_the_other_flag(patch):
    real = Fence.rooms
    patch.setattr(Fence, "rooms", lambda self, at: real(self, at)[:-1])


def takes_on_any_flag(patch):
    patch.setattr(Fence, "_holds", staticmethod(lambda *_: True))


def acknowledgement_names_no_nonce(patch):
    patch.setattr(model_robots.Fencer, "is_answered", lambda self, _, tick: 0 < tick <= self.tick)
