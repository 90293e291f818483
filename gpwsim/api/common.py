"""What the routes share."""

from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Depends, HTTPException, Request
from pydantic import BaseModel, BeforeValidator, ConfigDict, WithJsonSchema

from exchange.calendar import local
from exchange.prices import to_price

if TYPE_CHECKING:
    from gpwsim.service import Service as Service
else:
    Service = Any  # The service imports the routes.

PUBLIC = "public"  # The tag of the routes that need no token.


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Running = Annotated[Service, Depends(_service)]


async def listed(symbol: str, service: Running) -> str:
    if symbol not in service.engine.venue.listings:
        raise HTTPException(404, f"{symbol[:40]!r} is not listed")
    return symbol


async def _seated(comp_id: str, service: Running) -> str:
    if comp_id not in service.engine.acceptor.sessions:
        raise HTTPException(404, f"there is no session {comp_id[:40]!r}")
    return comp_id


CompId = Annotated[str, Depends(_seated)]
Symbol = Annotated[str, Depends(listed)]
Price = Annotated[
    int,
    BeforeValidator(lambda value: to_price(str(value))),
    WithJsonSchema({"type": "string", "examples": ["60.00"]}),
]


def time_text(time_ns: int) -> str:
    return local(time_ns).isoformat()


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")
