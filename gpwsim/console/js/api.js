// The HTTP API, the token, and the line that reports what an action did.

import { byId, onSubmit, write } from "./dom.js";
import { refresh } from "./state.js";

const PATIENCE_MS = 20_000;
const dialog = byId("token");
let locked = false;

export class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

/** A tag for paths: each value becomes one segment, whatever it holds. */
export const path = (strings, ...values) => String.raw(strings, ...values.map(encodeURIComponent));

const call = async (...request) => (await respond(...request)).json();

async function respond(method, route, body, signal) {
  const token = sessionStorage.getItem("token");
  const headers = { "Content-Type": "application/json" };
  if (token) headers.Authorization = `Bearer ${token}`;
  const response = await fetch(route, { method, headers, signal, body: JSON.stringify(body) });
  if (response.ok) return response;
  const stale = token !== sessionStorage.getItem("token");
  if (response.status === 401 && !stale && (!locked || method !== "GET")) askForToken();
  const answer = await response.json().catch(() => ({ detail: response.statusText }));
  throw new Refusal(response.status, answer.detail);
}

export const get = (route) => call("GET", route, undefined, AbortSignal.timeout(PATIENCE_MS));

/** For a list that needs the token. It is empty for someone who has chosen only to watch. */
export const getPrivate = async (route) => (locked ? [] : get(route));

/** Does something, and says what came of it. */
export async function act(method, route, body, describe) {
  try {
    notify(describe(await call(method, route, body)));
  } catch (error) {
    complain(error);
  }
  refresh();
}

/** Saves what a route answers. A link alone could not carry the token. */
export async function save(route, name) {
  try {
    const href = URL.createObjectURL(await (await respond("GET", route)).blob());
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), PATIENCE_MS);
    notify(`Saved ${name}.`);
  } catch (error) {
    complain(error);
  }
}

export const notify = (text) => write(byId("notice"), text, "");

export function complain(error) {
  const lost = "No answer from gpwsim. Check what was done before trying again.";
  write(byId("notice"), error instanceof Refusal ? `Refused: ${error.message}` : lost, "refused");
}

function askForToken() {
  const hint = sessionStorage.getItem("token")
    ? "That token was not accepted."
    : "Orders, sessions and controls need the value of --token. It is kept for this tab only.";
  write(byId("token-hint"), hint);
  locked = true;
  byId("unlock").hidden = false;
  if (!dialog.open) dialog.showModal();
}

byId("unlock").addEventListener("click", askForToken);
onSubmit(dialog.querySelector("form"), ({ token }) => {
  sessionStorage.setItem("token", token);
  dialog.querySelector("form").reset();
  dialog.close();
  locked = false;
  byId("unlock").hidden = true;
  refresh();
});
