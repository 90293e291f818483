"""The FIX versions, and all that each accepts inbound beyond its stock dictionary."""

from dataclasses import dataclass
from functools import cached_property

from gateway.fix.dictionary import Additions, Dictionary, TableField


@dataclass(frozen=True, eq=False)
class Version:
    name: str
    begin_string: bytes
    session_table: str
    application_table: str
    additions: Additions
    # DefaultApplVerID (1137), on FIXT only.
    appl_ver_id: bytes | None = None
    password_tags: tuple[int, ...] = (554,)

    @cached_property
    def stock(self) -> Dictionary:
        """What a client's unmodified dictionary accepts, and so what may be sent."""
        return Dictionary(self.session_table, self.application_table, Additions())

    @cached_property
    def inbound(self) -> Dictionary:
        return Dictionary(self.session_table, self.application_table, self.additions)

    def allows(self, msg_type: bytes, tag: int, value: bytes | None = None) -> bool:
        """Whether the stock dictionary allows this top-level field, and value, on the message."""
        message = self.stock.message(msg_type)
        if message is None or tag not in message.fields:
            return False
        return value is None or message.fields[tag].accepts(value)


CUSTOM_FIELDS = {
    9930: TableField("ConfirmOrder", "CHAR", {"0": "NO", "1": "YES", "N": "NO", "Y": "YES"}),
    1724: TableField("OrderOrigination", "INT"),
}
_CUSTOM_MEMBERS = {"D": (1724, 9930), "G": (1724, 9930), "S": (9930,)}
# MiFID II's short code and investment decision maker, which the stock dictionaries predate.
_MIFID_PARTIES: dict[int, tuple[str, ...]] = {447: ("P",), 452: ("122",)}
_SYMBOL_OR_SECURITY_ID = {55: 48}

_FIX42 = Additions(
    fields={
        **CUSTOM_FIELDS,
        553: TableField("Username", "STRING"),
        554: TableField("Password", "STRING"),
        789: TableField("NextExpectedMsgSeqNum", "SEQNUM"),
    },
    values={40: ("K",), 59: ("7",)},
    members={**_CUSTOM_MEMBERS, "A": (553, 554, 789)},
    stand_ins=_SYMBOL_OR_SECURITY_ID,
)
_FIX44 = Additions(
    fields=CUSTOM_FIELDS,
    values=_MIFID_PARTIES,
    members=_CUSTOM_MEMBERS,
    required={"D": (55,)},
    stand_ins=_SYMBOL_OR_SECURITY_ID,
)
_FIX50SP2 = Additions(
    fields=CUSTOM_FIELDS,
    values=_MIFID_PARTIES,
    members={
        **_CUSTOM_MEMBERS,
        # Session fields of the service packs, which the stock FIXT.1.1 dictionary predates.
        "header": (1156,),
        "A": (58, 354, 355, 925, 1400, 1401, 1402, 1403, 1404, 1407, 1408, 1409),
        "3": (1130, 1131, 1406),
        "5": (1409,),
    },
    required={"D": (55,)},
    stand_ins=_SYMBOL_OR_SECURITY_ID,
)

# A session with no set version takes the first one here that has its Logon's BeginString.
VERSIONS: dict[str, Version] = {
    version.name: version
    for version in (
        Version("4.2", b"FIX.4.2", "FIX42", "FIX42", _FIX42, password_tags=(554, 96)),
        Version("4.4", b"FIX.4.4", "FIX44", "FIX44", _FIX44),
        Version("5.0sp2", b"FIXT.1.1", "FIXT11", "FIX50SP2", _FIX50SP2, appl_ver_id=b"9"),
    )
}
DEFAULT_VERSION = VERSIONS["4.4"]
