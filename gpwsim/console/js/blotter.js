// The open orders and the fills of the member named in the ticket.

import { act, getPrivate, path } from "./api.js";
import { Rows, byId, write } from "./dom.js";
import { NONE, strikeOut, timeOfDay, whole } from "./format.js";
import { showLife } from "./life.js";
import { member } from "./ticket.js";

const SHOWN_KINDS = ["cross", "block", "biso", "tender"];

export const orderRows = new Rows("orders", {
  key: (order) => order.id,
  cells: (order) => [
    [order.id, "text dim"],
    [order.symbol, "text"],
    [order.side, `text ${order.side}`],
    [`${order.type} ${order.validity}`, "text"],
    [order.price ?? NONE],
    [whole(order.filled)],
    [whole(order.leaves)],
    ["cancel", "remove"],
  ],
  open: (order) => showLife(order.id),
  remove: ({ id }) =>
    act("DELETE", `api/orders/${id}`, undefined, () => `Order ${id} is cancelled.`),
});

export const fillRows = new Rows("fills", {
  key: (fill) => `${fill.order_id} ${fill.trade_id}`,
  cells: (fill) => [
    [timeOfDay(fill.time), "text dim"],
    [fill.order_id, "text dim"],
    [fill.symbol, "text"],
    [SHOWN_KINDS.includes(fill.kind) ? `${fill.side} ${fill.kind}` : fill.side, `text ${fill.side}`],
    [fill.price],
    [fill.cancelled ? `${whole(fill.quantity)} busted` : whole(fill.quantity)],
  ],
  decorate: strikeOut,
  open: (fill) => showLife(fill.order_id),
});

export async function updateBlotter() {
  const name = member();
  if (!name) return;
  const [orders, fills] = await Promise.all([
    getPrivate(path`api/orders?member=${name}&limit=100`),
    getPrivate(path`api/members/${name}/fills`),
  ]);
  write(byId("own-member"), name);
  orderRows.show(orders);
  fillRows.show(fills);
}
