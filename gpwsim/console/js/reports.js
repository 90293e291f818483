// Links to the day's reports.

import { path, save } from "./api.js";
import { byId, element } from "./dom.js";
import { state } from "./state.js";

const REPORTS = [
  ["Bulletin", "api/reports/bulletin"],
  ["Contract notes", "api/reports/contract-notes"],
  ["Marking to market", "api/reports/marking-to-market"],
  ["Order-to-trade ratios", "api/reports/order-to-trade"],
  ["Makers' duties", "api/reports/maker-duties"],
];

function link(title, route, format) {
  const anchor = element("a", format.toUpperCase());
  anchor.href = `${route}?format=${format}`;
  anchor.ariaLabel = `${title} as ${anchor.textContent}`;
  anchor.addEventListener("click", (event) => {
    event.preventDefault();
    const day = byId("report-day").value || state.today;
    save(route + path`?format=${format}&day=${day}`, `${route.split("/").pop()}-${day}.${format}`);
  });
  return anchor;
}

for (const [title, route] of REPORTS) {
  byId("reports").append(element("dt", title));
  const links = byId("reports").appendChild(element("dd"));
  links.append(link(title, route, "csv"), link(title, route, "json"));
}
