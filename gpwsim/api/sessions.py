"""The FIX sessions: their state, and their latest messages."""

from datetime import UTC, datetime

from fastapi import APIRouter
from pydantic import BaseModel, Field

from exchange.calendar import SECOND_NS
from gateway.fix.names import message_name, tag_name, value_name
from gpwsim.api.common import CompId, Running
from gpwsim.traffic import Direction, Passage

router = APIRouter(prefix="/api/sessions", tags=["sessions"])


class SessionView(BaseModel):
    comp_id: str
    member: str
    role: str
    fix: str
    logged_on: bool
    next_in: int = Field(description="The sequence number that gpwsim expects")
    next_out: int
    open_orders: int
    faults: int = Field(description="How many are armed")


class FieldView(BaseModel):
    tag: str
    name: str | None
    value: str
    meaning: str | None


class MessageView(BaseModel):
    number: int = Field(description="Give it as `after` to get only later messages")
    time: datetime = Field(description="Real time")
    direction: Direction = Field(description="`withheld` is what a fault kept off the wire")
    type: str | None
    text: str = Field(description="The message, with | for SOH and passwords masked")
    fields: list[FieldView]


@router.get("")
async def list_sessions(service: Running) -> list[SessionView]:
    with service.turn() as engine:
        members = engine.gateway.members
        return [
            SessionView(
                comp_id=comp_id,
                member=members.member_of(session),
                role="drop-copy" if members.seats[comp_id].drop_copy else "trader",
                fix=session.version.name,
                logged_on=session.logged_on,
                next_in=session.next_in,
                next_out=session.next_out,
                open_orders=engine.gateway.tickets.open_counts.get(comp_id, 0),
                faults=len(service.fix.plans[comp_id].faults),
            )
            for comp_id, session in members.sessions.items()
        ]


@router.get("/{comp_id}/messages")
async def read_messages(comp_id: CompId, service: Running, after: int = 0) -> list[MessageView]:
    """Up to the last 500, oldest first, with their tags decoded."""
    return [_view(passage) for passage in service.fix.traffic.since(comp_id, after)]


def _view(passage: Passage) -> MessageView:
    pairs = [field.partition(b"=")[::2] for field in passage.data.split(b"\x01") if field]
    return MessageView(
        number=passage.number,
        time=datetime.fromtimestamp(passage.real_ns / SECOND_NS, UTC),
        direction=passage.direction,
        type=message_name(dict(pairs).get(b"35", b"")),
        text=passage.data.replace(b"\x01", b"|").decode("latin-1"),
        fields=[_field(tag, value) for tag, value in pairs],
    )


def _field(tag: bytes, value: bytes) -> FieldView:
    number = int(tag) if tag.isdigit() and len(tag) < 10 else 0
    return FieldView(
        tag=tag.decode("latin-1"),
        name=tag_name(number),
        value=value.decode("latin-1"),
        meaning=message_name(value) if number == 35 else value_name(number, value),
    )
