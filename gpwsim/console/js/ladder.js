// The depth ladder: the levels nearest the market, with the collars marked among them.

import { Rows, byId } from "./dom.js";
import { compact, whole } from "./format.js";
import { takePrice } from "./ticket.js";

const ROW_PX = 19;
const size = (level) => level && (level.quantity < 1e6 ? whole : compact)(level.quantity);

export const ladderRows = new Rows("ladder", {
  key: (row) => `${row.mark} ${row.edge} ${row.price ?? row.rank}`,
  cells: ({ price, bid, ask, mark, label, edge, traded }) => [
    [bid?.orders, "count"],
    mark ? [label] : [size(bid), "bid"],
    [price ?? "market", `price ${traded ? "traded" : ""} ${colour(bid, ask)}`],
    mark ? [edge, "text"] : [size(ask), "text ask"],
    [ask?.orders, "count"],
  ],
  decorate(row, { mark, bid, ask, largest }) {
    row.className = mark ? `mark ${mark}` : "";
    row.cells[1].style.setProperty("--bar", `${((bid?.quantity ?? 0) / largest) * 100}%`);
    row.cells[3].style.setProperty("--bar", `${((ask?.quantity ?? 0) / largest) * 100}%`);
  },
  open: ({ price, ask, bid }) => takePrice(price, ask ? "buy" : bid && "sell"),
});

function colour(bid, ask) {
  if (bid && ask) return "warn";
  return bid ? "buy" : ask ? "sell" : "";
}

export function showLadder(instrument) {
  const marks = marksOf(instrument);
  const room = Math.floor(byId("ladder").closest(".fitted").clientHeight / ROW_PX) - 1;
  const levels = nearest(
    levelsOf(instrument),
    middle(instrument),
    Math.max(room - marks.length, 2),
  );
  const largest = Math.max(
    1,
    ...levels.flatMap(({ bid, ask }) => [bid, ask].map((level) => level?.quantity ?? 0)),
  );
  const rows = [...levels, ...marks].map((row) => ({ ...row, largest }));
  // A trade on a collar is allowed, so a level at one stands inside its mark.
  const outward = { high: 1, low: -1 };
  rows.sort((a, b) => b.rank - a.rank || (outward[b.edge] ?? 0) - (outward[a.edge] ?? 0));
  ladderRows.show(rows);
}

function levelsOf({ bids, asks, last_price }) {
  const levels = new Map();
  for (const [side, book, noLimit] of [
    ["bid", bids, Infinity],
    ["ask", asks, -Infinity],
  ]) {
    for (const level of book) {
      const { price } = level;
      const rank = price === null ? noLimit : Number(price);
      const traded = price !== null && price === last_price;
      levels.set(rank, { ...levels.get(rank), rank, price, traded, [side]: level });
    }
  }
  return [...levels.values()].sort((a, b) => b.rank - a.rank);
}

function marksOf({ static_collars, dynamic_collars, theoretical_price, quote }) {
  const mark = (kind, label, edge, price) => ({
    mark: kind,
    label,
    edge,
    price,
    rank: Number(price),
  });
  const pair = (kind, label, collars) =>
    collars ? [mark(kind, label, "low", collars[0]), mark(kind, label, "high", collars[1])] : [];
  return [
    ...pair("static", quote ? "maker" : "static", static_collars),
    ...pair("dynamic", "dynamic", dynamic_collars),
    ...(theoretical_price ? [mark("theoretical", "auction", "price", theoretical_price)] : []),
  ];
}

function middle({ bids, asks, theoretical_price, reference_price }) {
  const best = [bids, asks].map((book) => book.find((level) => level.price)?.price).filter(Boolean);
  const between = best.reduce((sum, price) => sum + price / best.length, 0);
  return Number(theoretical_price ?? (between || reference_price));
}

/** Orders with no limit always show. The rest of the room goes to both sides of the middle. */
function nearest(levels, centre, room) {
  const limits = levels.filter((level) => level.price !== null);
  const count = room - (levels.length - limits.length);
  const above = limits.filter((level) => level.rank > centre).length;
  const first = Math.max(Math.min(above - Math.floor(count / 2), limits.length - count), 0);
  return [...levels.filter((level) => level.price === null), ...limits.slice(first, first + count)];
}
