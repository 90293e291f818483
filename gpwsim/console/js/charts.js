// The price and volume chart, and a call's supply and demand curves.

import uPlot from "../vendor/uplot/uPlot.esm.js";
import { byId, write } from "./dom.js";
import { compact, timeOfDay, warsawSeconds, whole } from "./format.js";

const LEAST_CANDLES = 40;
const VOLUME_SHARE = 0.2; // Of the chart's height.
const TIME_STEPS = [5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200];
const style = getComputedStyle(document.documentElement);
const [BUY, SELL, DIM, CALL, LINE] = ["buy", "sell", "dim", "call", "line"].map((name) =>
  style.getPropertyValue(`--${name}`),
);

const axis = (options) => ({
  stroke: DIM,
  font: `11px ${style.getPropertyValue("--mono")}`,
  grid: { stroke: `${LINE}80`, width: 1 },
  ticks: { show: false },
  ...options,
});

function priceLabels(_, prices, __, ___, step) {
  return prices.map((price) => price.toFixed(step < 0.001 ? 4 : step < 0.01 ? 3 : 2));
}

function plotIn(id, options) {
  const box = byId(id);
  const cursor = { y: false, points: { show: false }, drag: { x: false } };
  const shared = {
    width: 300,
    height: 150,
    padding: [10, 0, 0, 18],
    legend: { show: false },
    cursor,
  };
  const plot = new uPlot(
    { ...shared, ...options },
    options.series.map(() => []),
    box,
  );
  new ResizeObserver(() => {
    if (box.clientWidth) plot.setSize({ width: box.clientWidth, height: box.clientHeight });
  }).observe(box);
  return plot;
}

function dash({ ctx }, colour, from, to) {
  ctx.save();
  ctx.strokeStyle = colour;
  ctx.lineWidth = uPlot.pxRatio;
  ctx.setLineDash([4, 4]);
  ctx.beginPath();
  ctx.moveTo(...from);
  ctx.lineTo(...to);
  ctx.stroke();
  ctx.restore();
}

// Price and volume

let day = { seconds: 1, candles: [], previousClose: 0 };
const undrawn = { scale: "y", paths: () => null, points: { show: false } };

const prices = plotIn("chart", {
  // Lows and highs set the scale. A faint line joins the closes of a thinly traded instrument.
  series: [{}, undrawn, undrawn, { stroke: `${DIM}55`, points: { show: false } }],
  scales: {
    x: {
      time: false,
      range({ data: [times] }) {
        if (!times.length) return [null, null];
        const [first, last] = [times[0], times.at(-1)];
        const end = Math.max(last, first + LEAST_CANDLES * day.seconds);
        return [first - day.seconds, end + day.seconds];
      },
    },
    y: {
      range(_, low, high) {
        if (low === null) return [null, null];
        const span = Math.max(high - low, high / 500);
        const middle = (low + high) / 2;
        return [middle - span * 0.9, middle + span * 0.6]; // The volumes stand below.
      },
    },
  },
  axes: [
    axis({ size: 24, space: 80, incrs: TIME_STEPS, values: timeLabels }),
    axis({ side: 1, size: 62, space: 28, values: priceLabels }),
  ],
  hooks: { draw: [drawCandles], setCursor: [describeCandle] },
});

function timeLabels(_, times, __, ___, step) {
  return times.map((time) => new Date(time * 1000).toISOString().slice(11, step < 60 ? 19 : 16));
}

export function showPrices({ seconds, candles }, instrument) {
  day = { seconds, candles, previousClose: Number(instrument.previous_close) };
  const times = candles.map((candle) => warsawSeconds(candle.time));
  const column = (name) => candles.map((candle) => Number(candle[name]));
  prices.setData([times, ...["low", "high", "close"].map(column)]);
  describeCandle(prices);
}

function drawCandles(plot) {
  if (!day.candles.length) return;
  const { ctx, bbox, data } = plot;
  const x = (time) => Math.round(plot.valToPos(time, "x", true));
  const y = (price) => Math.round(plot.valToPos(Number(price), "y", true));
  const half = Math.floor((x(data[0][0] + 10 * day.seconds) - x(data[0][0])) * 0.036);
  const largest = Math.max(...day.candles.map((candle) => candle.volume));
  const [floor, level] = [bbox.top + bbox.height, y(day.previousClose)];
  if (level > bbox.top && level < floor)
    dash(plot, DIM, [bbox.left, level], [bbox.left + bbox.width, level]);
  ctx.save();
  day.candles.forEach(({ open, high, low, close, volume }, index) => {
    const [middle, colour] = [x(data[0][index]), Number(close) < Number(open) ? SELL : BUY];
    const bar = (top, height) => ctx.fillRect(middle - half, top, 2 * half + 1, height);
    ctx.fillStyle = `${colour}55`;
    bar(floor, -Math.ceil((volume / largest) * bbox.height * VOLUME_SHARE));
    ctx.fillStyle = colour;
    ctx.fillRect(middle, y(high), 1, y(low) - y(high));
    bar(Math.min(y(open), y(close)), Math.abs(y(open) - y(close)) + 1);
  });
  ctx.restore();
}

function describeCandle(plot) {
  const candle = day.candles[plot.cursor.idx];
  const width = day.seconds < 60 ? `${day.seconds} s` : `${day.seconds / 60} min`;
  const idle = day.candles.length ? `${width} candles` : "no trades today";
  const figures = ({ time, open, high, low, close, volume }) =>
    `${timeOfDay(time)} · O ${open} H ${high} L ${low} C ${close} · ${whole(volume)}`;
  write(byId("candle"), candle ? figures(candle) : idle);
}

// Supply and demand

let theoretical = null;
const curve = (colour, align) => ({
  stroke: colour,
  fill: `${colour}22`,
  width: 1.5,
  paths: uPlot.paths.stepped({ align }),
  points: { show: false },
});

const curves = plotIn("curves", {
  // Demand falls just above a limit, and supply rises at one.
  series: [{}, curve(BUY, -1), curve(SELL, 1)],
  scales: { x: { time: false }, y: { range: (_, __, high) => [0, (high || 1) * 1.08] } },
  axes: [
    axis({ size: 24, space: 70, values: priceLabels }),
    axis({ side: 1, size: 62, space: 28, values: (_, sizes) => sizes.map(compact) }),
  ],
  hooks: { draw: [drawTheoretical] },
});

/** Drawn from the public book, so hidden quantity is not in them. */
export function showCurves({ bids, asks, theoretical_price, theoretical_volume, reference_price }) {
  theoretical = theoretical_price && Number(theoretical_price);
  const limits = [...bids, ...asks]
    .filter((level) => level.price)
    .map((level) => Number(level.price));
  const known = [...limits, theoretical ?? limits[0] ?? Number(reference_price)];
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const margin = Math.max((high - low) / 20, high / 2000);
  const points = [...new Set([low - margin, ...limits, high + margin])].sort((a, b) => a - b);
  const willing = (book, sign) => (price) =>
    book.reduce(
      (sum, level) => sum + (level.price && sign * level.price < sign * price ? 0 : level.quantity),
      0,
    );
  curves.setData([points, points.map(willing(bids, 1)), points.map(willing(asks, -1))]);
  const text = theoretical
    ? `theoretical price ${theoretical_price}, volume ${whole(theoretical_volume)}`
    : "no theoretical price";
  write(byId("theoretical"), text, theoretical ? "warn" : "");
}

function drawTheoretical(plot) {
  if (!theoretical) return;
  const x = Math.round(plot.valToPos(theoretical, "x", true));
  dash(plot, CALL, [x, plot.bbox.top], [x, plot.bbox.top + plot.bbox.height]);
}
