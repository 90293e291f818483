"""The listed instruments: SecurityList (x, y) and SecurityDefinition (c, d)."""

import unicodedata

from exchange.listing import Listing
from exchange.refusals import Ground, RefusedError
from gateway.codes import first_allowed, instrument_fields, optional
from gateway.fix import Message, Session
from gateway.fix.values import text_field
from gateway.interfaces import Exchange
from gateway.requests import Instruments

_PER_MESSAGE = 100
_UNSUBSCRIBE = b"2"
# SecurityListRequestType (559), and SecurityRequestResult (560).
_BY_SYMBOL, _ALL = b"0", b"4"
_UNSUPPORTED, _NONE_FOUND = 1, 2
# SecurityRequestType (321), and SecurityResponseType (323).
_ONE_DEFINITION, _ALL_DEFINITIONS = (b"0", b"1", b"4"), (b"3", b"8")
_ACCEPTED, _LISTED, _REJECTED, _NO_MATCH = b"1", b"4", b"5", b"6"
_STROKED = str.maketrans("łŁ", "lL")  # Unicode does not take these apart.


class SecurityList:
    def __init__(self, exchange: Exchange, instruments: Instruments) -> None:
        self._exchange = exchange
        self._instruments = instruments

    def on_list_request(self, session: Session, message: Message) -> None:
        fields, route = message.fields, message.reply_route
        if fields.get(263) == _UNSUBSCRIBE:
            return
        try:
            found = self._select(message, fields[559] == _BY_SYMBOL, fields[559] == _ALL)
        except RefusedError as error:
            result = (
                _NONE_FOUND if error.refusal.ground is Ground.UNKNOWN_INSTRUMENT else _UNSUPPORTED
            )
            session.send(b"y", _ids(session, message) + b"560=%d\x01" % result, route)
            return
        for start in range(0, len(found), _PER_MESSAGE):
            part = found[start : start + _PER_MESSAGE]
            body = b"%b560=0\x01393=%d\x01893=%b\x01146=%d\x01%b" % (
                _ids(session, message),
                len(found),
                b"Y" if part[-1] is found[-1] else b"N",
                len(part),
                b"".join(_list_entry(session, listing) for listing in part),
            )
            session.send(b"y", body, route)

    def on_definition_request(self, session: Session, message: Message) -> None:
        """Each instrument has a message of its own."""
        fields, version, kind = message.fields, session.version, message.fields[321]
        if fields.get(263) == _UNSUBSCRIBE:
            return
        wants_list = kind in _ALL_DEFINITIONS
        named = fields.get(55, b"[N/A]") != b"[N/A]" or 48 in fields
        try:
            one = kind in _ONE_DEFINITION or (wants_list and named)
            bodies = [_definition(session, each) for each in self._select(message, one, wants_list)]
            total, answers = len(bodies), (_LISTED, _ACCEPTED) if wants_list else (_ACCEPTED,)
        except RefusedError as error:
            unknown = error.refusal.ground is Ground.UNKNOWN_INSTRUMENT
            symbol = optional(version, b"d", 55, fields.get(55))
            bodies = [symbol + text_field(str(error))]
            total, answers = 0, (_NO_MATCH if unknown else _REJECTED,)
        head = first_allowed(version, b"d", 323, *answers)
        head += optional(version, b"d", 393, b"%d" % total)
        for body in bodies:
            session.send(b"d", _ids(session, message) + head + body, message.reply_route)

    def _select(self, message: Message, one: bool, everything: bool) -> list[Listing]:
        if one:
            return [self._instruments.find(message.fields)]
        if everything:
            return list(self._exchange.listings.values())
        raise RefusedError(Ground.NOT_ALLOWED, "ask for one instrument, or for all of them")


def _ids(session: Session, message: Message) -> bytes:
    return b"320=%b\x01322=%d\x01" % (message.fields[320], session.next_out)


def _identity(listing: Listing) -> bytes:
    letters = unicodedata.normalize("NFKD", (listing.name or "").translate(_STROKED))
    name = "".join(letter for letter in letters if " " <= letter <= "~").strip()
    return instrument_fields(listing) + (f"107={name}\x01".encode() if name else b"")


def _list_entry(session: Session, listing: Listing) -> bytes:
    currency, lot = b"15=%b\x01" % listing.currency.encode(), b"561=%d\x01" % listing.unit
    # A group's fields must keep their order, and the versions differ in it.
    return _identity(listing) + (
        currency + lot if session.version.name == "4.4" else lot + currency
    )


def _definition(session: Session, listing: Listing) -> bytes:
    lot = optional(session.version, b"d", 561, b"%d" % listing.unit)
    return b"%b15=%b\x01%b" % (_identity(listing), listing.currency.encode(), lot)
