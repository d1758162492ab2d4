// The server's token. It is kept for this tab only, and never stays in the address.

import { el } from "./dom.js";

const KEY = "anytime-token";
let asking = null;

export function takeTokenFromAddress() {
  const parts = location.hash.slice(1).split("&");
  const given = parts.find((part) => part.startsWith("token="));
  if (given === undefined) return;
  sessionStorage.setItem(KEY, new URLSearchParams(given.replaceAll("+", "%2B")).get("token"));
  history.replaceState(null, "", `#${parts.filter((part) => part !== given).join("&") || "new"}`);
}

export function hasToken() {
  return Boolean(sessionStorage.getItem(KEY));
}

/** What a websocket offers, since a browser cannot give it a header. */
export function subprotocols() {
  if (!hasToken()) return ["anytime.v1"];
  return ["anytime.v1", `bearer.${btoa(bytes()).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`];
}

export function headers() {
  return hasToken() ? { Authorization: `Bearer ${bytes()}` } : {};
}

/** Resolves once a token has been typed. However many connections wait for it, the user is asked once. */
export function askForToken() {
  asking ??= new Promise((resolve) => {
    const input = el("input", { type: "password", required: true, autofocus: true, autocomplete: "off" });
    const form = el(
      "form",
      { class: "stack", method: "dialog" },
      el("h1", { id: "token-title" }, "This server needs its token"),
      el("p", { class: "muted" }, "Ask whoever runs the server. The token is kept until you close this tab."),
      hasToken() && el("p", { class: "notice tone-bad", role: "alert" }, "The server did not accept that token."),
      el(
        "div",
        { class: "toolbar" },
        el("label", { class: "field" }, "Token", input),
        el("button", { class: "primary" }, "Connect"),
      ),
    );
    const dialog = el("dialog", { class: "card", "aria-labelledby": "token-title" }, form);
    dialog.addEventListener("close", () => {
      sessionStorage.setItem(KEY, input.value.trim());
      dialog.remove();
      asking = null;
      resolve();
    });
    document.body.append(dialog);
    dialog.showModal();
  });
  return asking;
}

/** The token's UTF-8, a character for each byte. */
function bytes() {
  return String.fromCharCode(...new TextEncoder().encode(sessionStorage.getItem(KEY)));
}
