// Keyboard shortcuts, and the help that lists them.

import { byId, element } from "./dom.js";

const WITHIN_PANELS = [
  ["↑ ↓", "Move within a table"],
  ["Enter", "Send a form, open an order's life, or take a price"],
  ["Del", "Cancel the order, withdraw the action or lift the kill switch under the cursor"],
  ["Esc", "Leave a field, or close a window"],
];

/** Each shortcut is [key, meaning, action]. */
export function bindKeys(shortcuts) {
  for (const [key, meaning] of [...shortcuts, ...WITHIN_PANELS]) {
    byId("keys").appendChild(element("dt")).append(element("kbd", key));
    byId("keys").append(element("dd", meaning));
  }
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]"))
      return;
    if (event.target.matches("select, input:not([type=radio], [type=checkbox])")) {
      if (event.key === "Escape") event.target.blur();
      return;
    }
    const shortcut = shortcuts.find(([key]) => key === event.key.toUpperCase());
    if (shortcut && !event.repeat) {
      event.preventDefault();
      shortcut[2]();
    }
  });
}
