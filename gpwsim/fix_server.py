"""Moves bytes between TCP connections and the gateway's links."""

from __future__ import annotations

import asyncio
import socket
import time
from collections import deque
from typing import TYPE_CHECKING, cast

import structlog

from gateway.fix import Link
from gateway.fix.limits import DRAIN_TIMEOUT_NS, LOGON_TIMEOUT_NS, SECOND_NS
from gateway.fix.logon import claimed_sender
from gpwsim.engine import Engine
from gpwsim.errors import FatalError
from gpwsim.faults.fix_wire import FaultyWire
from gpwsim.faults.plans import Plan, SessionFault
from gpwsim.traffic import Direction, Traffic

if TYPE_CHECKING:
    from gpwsim.service import Service

log = structlog.get_logger()

MAX_CONNECTIONS = 1000
# About two hundred orders. A client with more waiting lets the others have their turn first.
_READ_BYTES = 32 * 1024
_WRITE_BYTES = 256 * 1024
_KNOCKS_LOGGED, _KNOCK_WINDOW_SECONDS = 20, 10


class FixServer:
    def __init__(self, service: Service) -> None:
        self.service = service
        self.connections: dict[Link, Connection] = {}
        self.buffer = memoryview(bytearray(_READ_BYTES))
        self.waiting: dict[Connection, None] = {}  # To be served after the next commit.
        self._knocks: deque[float] = deque(maxlen=_KNOCKS_LOGGED)
        self.traffic = Traffic()
        self.attach(service.engine)

    def attach(self, engine: Engine) -> None:
        """Starts afresh with this engine's sessions."""
        self.plans = {name: Plan(f"session {name}") for name in engine.acceptor.sessions}
        self.traffic.clear()
        engine.acceptor.on_inbound = self._on_inbound
        engine.gateway.entry.refuses = lambda comp_id: self._strikes(comp_id, "refuse_order")

    def add_fault(self, comp_id: str, fault: SessionFault) -> None:
        connection = self._connection_of(comp_id)
        at_once = connection and not (fault.after or fault.count or fault.probability)
        if connection and at_once and fault.kind == "drop":
            connection.close()
        elif connection and at_once and fault.kind == "silence":
            connection.wire.fall_silent(fault, time.time_ns())
        else:
            self.plans[comp_id].add(fault)

    def clear_faults(self, comp_id: str) -> None:
        self.plans[comp_id].clear()
        if connection := self._connection_of(comp_id):
            connection.wire.calm_down()
            self.waiting[connection] = None

    def _connection_of(self, comp_id: str) -> Connection | None:
        link = self.service.engine.acceptor.sessions[comp_id].link
        return self.connections.get(link) if link else None

    def _strikes(self, comp_id: str, kind: str) -> bool:
        plan = self.plans[comp_id]
        return bool(plan and plan.draw((kind,)))

    def _on_inbound(self, link: Link, frame: bytes) -> None:
        comp_id = link.session.comp_id if link.session else claimed_sender(frame)
        if comp_id in self.plans:
            self.traffic.received(comp_id, self.service.engine.acceptor.now_ns, frame)
            if not link.session and not link.closing and self._strikes(comp_id, "refuse_logon"):
                link.close(f"a fault refused the Logon of {comp_id}")

    async def listen(self, listener: socket.socket) -> asyncio.Server:
        tls = self.service.options.access.tls
        return await asyncio.get_running_loop().create_server(
            lambda: Connection(self),
            sock=listener,
            backlog=MAX_CONNECTIONS,
            ssl=tls,
            ssl_handshake_timeout=LOGON_TIMEOUT_NS / SECOND_NS if tls else None,
        )

    def flush(self) -> None:
        """Writes what is ready. Everything must be in the journal by now."""
        for link in self.service.engine.acceptor.take_ready():
            if connection := self.connections.get(link):
                connection.flush()
        if self.waiting:
            waiting, self.waiting = self.waiting, {}
            for connection in waiting:
                connection.flush()

    def tick(self, real_ns: int) -> None:
        for link in list(self.connections):
            link.tick(real_ns)

    def has_output(self) -> bool:
        return any(connection.has_output for connection in self.connections.values())

    def abort(self) -> None:
        for connection in list(self.connections.values()):
            connection.transport.abort()

    def drop_all(self) -> None:
        """Ends every link now, without waiting for the loop to notice."""
        self.abort()
        for link in self.connections:
            link.lost()
        self.connections.clear()

    def log_no_logon(self, reason: str) -> None:
        """A stranger who keeps knocking must not fill the log."""
        now = time.monotonic()
        if len(self._knocks) < _KNOCKS_LOGGED or now - self._knocks[0] > _KNOCK_WINDOW_SECONDS:
            self._knocks.append(now)
            log.warning("no logon", reason=reason)

    def make_room(self) -> bool:
        """At the limit, the connection that has been longest without a Logon gives way."""
        if len(self.connections) < MAX_CONNECTIONS:
            return True
        idle = next((link for link in self.connections if link.session is None), None)
        if idle:
            self.connections.pop(idle).transport.abort()
        return idle is not None


class Connection(asyncio.BufferedProtocol):
    transport: asyncio.Transport
    link: Link

    def __init__(self, server: FixServer) -> None:
        self._server = server
        self._service = server.service
        self._writable = True
        self._reading = True
        self._announced = False
        self._wake_up: asyncio.TimerHandle | None = None
        self.wire = FaultyWire()

    @property
    def has_output(self) -> bool:
        return self.link.has_output or self.transport.get_write_buffer_size() > 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self.link = self._service.engine.acceptor.connect(time.time_ns())
        if self._server.make_room():
            self._server.connections[self.link] = self
        else:
            self.link.close(f"the limit of {MAX_CONNECTIONS} connections is reached")
            self.transport.abort()

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._server.buffer

    def buffer_updated(self, nbytes: int) -> None:
        self._receive(bytes(self._server.buffer[:nbytes]))

    def _receive(self, data: bytes) -> None:
        service, link = self._service, self.link
        try:
            link.receive(data, service.begin_turn())
        except FatalError as error:
            service.fail(error)
        except Exception:
            # The books are whole, or the error would have been fatal. Only this link is in doubt.
            log.exception("a message could not be handled")
            with service.guard():
                link.drop("internal error of gpwsim")
        if link.session and not self._announced:
            self._announced = True
            log.info("logon", session=link.session.comp_id, fix=link.session.version.name)
        if self.transport.is_closing():
            return
        if link.has_input:
            asyncio.get_running_loop().call_soon(self._receive, b"")
        if self._reading and (len(data) == _READ_BYTES or link.has_input):
            self._reading = False
            self.transport.pause_reading()
        if not self._reading:
            self._server.waiting[self] = None

    def flush(self) -> None:
        link, transport = self.link, self.transport
        if link.is_cut_off:
            transport.abort()
        if transport.is_closing():
            return
        if not self._reading and not link.has_input:
            self._reading = True
            transport.resume_reading()
        if (
            self._writable
            and not self.wire.is_full
            and (messages := link.data_to_send(_WRITE_BYTES))
        ):
            self._write(messages)
        if self.wire.waiting and self._writable:
            self._write_what_is_due()
        if self.wire.waiting:
            return
        if self.wire.cut or (link.closing and not link.has_output):
            self.close()
        elif link.has_output and self._writable:
            self._serve_next_turn()

    def close(self) -> None:
        """What has been written still arrives."""
        self.transport.close()
        # A client that has stopped reading would keep the socket open for ever.
        asyncio.get_running_loop().call_later(DRAIN_TIMEOUT_NS / SECOND_NS, self.transport.abort)

    def _write(self, messages: list[bytes]) -> None:
        server, session, now_ns = self._server, self.link.session, time.time_ns()
        if session is None:
            self.transport.write(b"".join(messages))
        elif self.wire.is_quiet(plan := server.plans[session.comp_id], now_ns):
            self.transport.write(b"".join(messages))
            server.traffic.sent(session.comp_id, now_ns, messages)
        else:
            for message in messages:
                copies = self.wire.add(plan, message, now_ns)
                direction: Direction = "out" if copies else "withheld"
                server.traffic.sent(session.comp_id, now_ns, copies or [message], direction)

    def _write_what_is_due(self) -> None:
        now_ns = time.time_ns()
        self.transport.write(self.wire.take(now_ns))
        if self._wake_up:
            self._wake_up.cancel()
        if self.wire.waiting:
            seconds = max(self.wire.next_due_ns() - now_ns, 0) / SECOND_NS
            self._wake_up = asyncio.get_running_loop().call_later(seconds, self._serve_next_turn)

    def pause_writing(self) -> None:
        self._writable = False

    def resume_writing(self) -> None:
        self._writable = True
        self._serve_next_turn()

    def connection_lost(self, exc: Exception | None) -> None:
        link = self.link
        self._server.connections.pop(link, None)
        with self._service.guard():
            self._service.begin_turn()
            link.lost()
        if link.session:
            log.info("disconnected", session=link.session.comp_id, reason=link.close_reason)
        else:
            self._server.log_no_logon(link.close_reason)

    def _serve_next_turn(self) -> None:
        self._server.waiting[self] = None
        self._service.end_turn_soon()
