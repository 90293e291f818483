"""What the routes share."""

from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Depends, HTTPException, Request
from pydantic import BaseModel, BeforeValidator, ConfigDict, WithJsonSchema

from exchange.prices import to_price

if TYPE_CHECKING:
    from gpwsim.service import Service
else:
    Service = Any  # The service imports the routes.

PUBLIC = "public"  # The tag of the routes that need no token.


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Running = Annotated[Service, Depends(_service)]


async def _listed(symbol: str, service: Running) -> str:
    if symbol not in service.engine.market.listings:
        raise HTTPException(404, f"{symbol[:40]!r} is not listed")
    return symbol


Symbol = Annotated[str, Depends(_listed)]
Price = Annotated[
    int,
    BeforeValidator(lambda value: to_price(str(value))),
    WithJsonSchema({"type": "string", "examples": ["60.00"]}),
]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")
