// The life of an order, with the reason for each price.

import { complain, get } from "./api.js";
import { byId, element, onSubmit, write } from "./dom.js";
import { capital, fineTime } from "./format.js";

const COLOURS = { traded: "buy", rejected: "sell", change_refused: "sell", removed: "warn" };

export async function showLife(orderId) {
  const life = await get(`api/orders/${orderId}/life`).catch(complain);
  if (!life) return;
  const rest = life.cut_short ? `, its first ${life.steps.length} steps` : "";
  write(byId("life-title"), `Order ${life.id} in ${life.symbol}${rest}`);
  byId("life-steps").replaceChildren(...life.steps.map(item));
  if (!byId("life").open) byId("life").showModal();
}

function item({ time, event, text, why }) {
  const step = element("li");
  step.append(
    element("time", `${time.slice(5, 10)} ${fineTime(time)}`),
    element("b", capital(event), COLOURS[event]),
    element("span", text),
  );
  if (why) step.appendChild(element("p", why.text)).append(element("cite", why.rule));
  return step;
}

onSubmit(byId("find-order"), ({ order }) => showLife(order));
