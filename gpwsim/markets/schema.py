"""The keys of a market file. `docs/configuration.md` describes each."""

import re
from contextlib import suppress
from datetime import date, time
from decimal import Decimal
from difflib import get_close_matches
from ipaddress import IPv4Address
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    model_validator,
)

from exchange.prices import LARGEST_QUANTITY, LOWEST_PRICE, to_price
from gpwsim.text_files import plain_number, suggest

BOT_SESSION = "(bots)"  # Stands in an order's origin where a FIX session's CompID would.
BOT_MEMBERS = ("BOT-LIQUIDITY", "BOT-BUYER", "BOT-SELLER", "BOT-MOMENTUM")


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed here, not true or false")
    return plain_number(value) if isinstance(value, str) else value


def _step(value: Any) -> int:
    price = to_price(str(_number(value)))
    if price <= 0:
        raise ValueError(f"{value} must be above zero")
    return price


def _price(price: int) -> int:
    if price < LOWEST_PRICE:
        raise ValueError("a price must be at least 0.01")
    return price


def identifier(text: str) -> str:
    if not re.fullmatch(r"[!-~]([ -~]{0,30}[!-~])?", text):
        raise ValueError(f"{text[:80]!r} must be 1 to 32 ASCII letters, digits or signs")
    return text


def _isin(text: str) -> str:
    if not re.fullmatch(r"[A-Z]{2}[A-Z0-9]{9}\d", text):
        raise ValueError(
            f"{text!r} is not an ISIN: two letters and ten characters, as PLPKO0000016"
        )
    return text


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _time_of_day(value: Any) -> Any:
    return re.sub(r"^(?=\d:)", "0", value.strip()) if isinstance(value, str) else value


def multicast_group(text: str) -> tuple[str, int]:
    """Raises ValueError for anything but an IPv4 multicast address and a port."""
    host, _, port = text.strip().partition(":")
    with suppress(ValueError):
        if IPv4Address(host).is_multicast and 0 < int(port) < 2**16:
            return host, int(port)
    raise ValueError(f"{text!r} is not a multicast group and port, as 239.0.0.1:9881")


LOWER = BeforeValidator(lambda value: str(value).strip().lower())
UPPER = BeforeValidator(lambda value: str(value).strip().upper())
Whole = Annotated[int, BeforeValidator(_number)]
Step = Annotated[int, BeforeValidator(_step)]
Price = Annotated[Step, AfterValidator(_price)]
Identifier = Annotated[str, AfterValidator(identifier)]
Group = Annotated[tuple[str, int], BeforeValidator(lambda value: multicast_group(str(value)))]
Seconds = Annotated[Whole, Field(ge=1, le=86_400)]
OrderField = Literal["account", "capacity", "client", "decision_maker", "executor"]


class Table(BaseModel):
    """A TOML table whose keys may be in any letter case, and whose unknown keys are explained."""

    model_config = ConfigDict(frozen=True, str_strip_whitespace=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = {field.alias or name for name, field in cls.model_fields.items()}
        table = {}
        for key, value in given.items():
            name = key.strip().lower().replace("-", "_")
            if name not in known:
                raise ValueError(f"unknown key {key!r}; {suggest(name, known)}")
            if name in table:
                raise ValueError(f"{name} is given twice; remove one")
            table[name] = value
        return table


class SessionEntry(Table):
    comp_id: Identifier
    member: Identifier | None = None
    fix: Annotated[Literal["4.2", "4.4", "5.0sp2", "wats"], LOWER] | None = None
    role: Annotated[Literal["trader", "drop-copy"], LOWER] = "trader"
    password: SecretStr | None = None
    password_env: str | None = None
    reset_on_logon: bool = False
    reset_daily: bool = False
    cancel_on_disconnect: bool = False
    ignore_unknown_tags: bool = False
    max_messages_per_second: Annotated[Whole, Field(ge=1)] | None = None
    max_open_orders: Annotated[Whole, Field(ge=1)] = 2_000_000

    @property
    def has_password(self) -> bool:
        return bool(self.password or self.password_env)


class InstrumentEntry(Table):
    symbol: Identifier
    trading_class: Annotated[str, LOWER] = Field(alias="class")
    reference_price: Price
    liquidity_band: Annotated[Whole, Field(ge=1, le=6)] | None = None
    tick: Step | None = None
    isin: Annotated[str, UPPER, AfterValidator(_isin)] | None = None
    id: Annotated[Whole, Field(ge=1, lt=2**32)] | None = None
    name: Annotated[str, Field(max_length=200)] | None = None
    currency: Annotated[Literal["PLN", "EUR"], UPPER] = "PLN"
    trading_unit: Annotated[Whole, Field(ge=1, le=LARGEST_QUANTITY)] = 1
    nominal: Annotated[Decimal, BeforeValidator(_number), Field(gt=0, le=10**9)] | None = None
    issued: Annotated[Whole, Field(ge=0)] = 0
    market_maker: Identifier | None = None
    underlying: Identifier | None = None
    lower_barrier: Price | None = None
    upper_barrier: Price | None = None


class ChairmanEntry(Table):
    mode: Annotated[Literal["automatic", "manual"], LOWER] = "automatic"
    static_halt_seconds: Seconds = 300
    dynamic_halt_seconds: Seconds = 60
    # Any longer, and a closing auction could be late for the end of the session.
    auction_delay_seconds: Annotated[Whole, Field(ge=0, le=120)] = 0


class JournalEntry(Table):
    fsync: Annotated[Literal["never", "interval", "always"], LOWER] = "interval"
    keep_days: Annotated[Whole, Field(ge=1)] | None = None


class FeedEntry(Table):
    enabled: bool = True
    window: Annotated[Whole, Field(ge=1, le=10_000_000)] = 200_000
    group_a: Group | None = None
    group_b: Group | None = None
    interface: IPv4Address = IPv4Address("127.0.0.1")
    ttl: Annotated[Whole, Field(ge=0, le=255)] = 1

    @property
    def groups(self) -> dict[str, tuple[str, int]]:
        return {line: group for line, group in (("A", self.group_a), ("B", self.group_b)) if group}


BotKind = Literal["liquidity", "noise", "momentum", "maker"]


class BotsEntry(Table):
    symbols: Annotated[list[Identifier], BeforeValidator(_listed)] | None = None
    preset: Annotated[Literal["calm", "volatile", "crash"], LOWER] = "calm"
    kinds: Annotated[list[Annotated[BotKind, LOWER]], BeforeValidator(_listed)] = [
        *get_args(BotKind)
    ]
    interval_seconds: Annotated[Whole, Field(ge=1, le=3600)] | None = None
    crash_at: Annotated[time, BeforeValidator(_time_of_day)] = time(9, 2)
    open: Price | None = None
    high: Price | None = None
    low: Price | None = None
    close: Price | None = None

    @property
    def real_day(self) -> list[int]:
        return [price for price in (self.open, self.high, self.low, self.close) if price]

    @model_validator(mode="after")
    def _whole_day(self) -> Self:
        day = self.real_day
        if day and len(day) < 4:
            raise ValueError("a real day needs all of open, high, low and close")
        if day and (self.low, self.high) != (min(day), max(day)):
            raise ValueError("open and close must lie between low and high")
        return self


class MarketFile(Table):
    rulebook: str = "utp"
    comp_id: Identifier = "GPWSIM"
    title: str | None = None
    seed: Whole = 0
    holidays: list[date] = []
    required_order_fields: list[Annotated[OrderField, LOWER]] = []
    chairman: ChairmanEntry = Field(default_factory=ChairmanEntry)
    journal: JournalEntry = Field(default_factory=JournalEntry)
    feed: FeedEntry = Field(default_factory=FeedEntry)
    sessions: list[SessionEntry] = []
    instruments: list[InstrumentEntry] = Field(min_length=1)
    bots: Annotated[list[BotsEntry], BeforeValidator(_listed)] = []

    @model_validator(mode="after")
    def _bots_fit(self) -> Self:
        if self.bots:
            self.bots_by_symbol()
            for session in self.sessions:
                if {session.comp_id, session.member} & {BOT_SESSION, *BOT_MEMBERS}:
                    raise ValueError(f"[[sessions]] ({session.comp_id}): a bot has that name")
        return self

    def bots_by_symbol(self) -> dict[str, BotsEntry]:
        """A later table changes only the keys that it gives."""
        listed = {each.symbol: each.symbol for each in self.instruments}
        names = {symbol.upper(): symbol for symbol in listed} | listed
        entries: dict[str, BotsEntry] = {}
        for entry in self.bots:
            given = {key: getattr(entry, key) for key in entry.model_fields_set}
            for name in listed if entry.symbols is None else entry.symbols:
                if not (symbol := names.get(name) or names.get(name.upper())):
                    near = get_close_matches(name.upper(), listed, n=1)
                    fix = f"did you mean {near[0]!r}?" if near else "list it, or remove it here"
                    raise ValueError(f"[[bots]]: symbols: {name!r} is not listed; {fix}")
                entries[symbol] = entries.get(symbol, entry).model_copy(update=given)
        return {symbol: entries[symbol] for symbol in listed if symbol in entries}
