// What leaves the page: a job's downloads, and the link for a colleague.

import { request } from "./connection.js";
import { button, el, fill } from "./dom.js";
import { fromBase64, save } from "./files.js";
import { errorNotice } from "./notices.js";
import { hasToken } from "./token.js";

const DOWNLOADS = { orders: "Work orders", report: "Report", plan: "Plan file" };

/** They are disabled until the caller knows of a plan. `notices` is the element that says what went wrong. */
export function downloadButtons(job, notices) {
  return Object.entries(DOWNLOADS).map(([kind, label]) => {
    const download = async ({ currentTarget: pressed }) => {
      if (pressed.ariaBusy) return;
      pressed.ariaBusy = "true";
      fill(notices);
      try {
        const { name, data } = await request({ type: "export", job, kind });
        save(name, fromBase64(data));
      } catch (error) {
        fill(notices, errorNotice("That could not be downloaded.", error.message));
      }
      pressed.ariaBusy = null;
    };
    return button(label, download, { class: "download", disabled: true, title: "Download, for the best plan so far" });
  });
}

/** The link is shown too, since a page without TLS has no clipboard. */
export function linkButton(notices) {
  return button("Copy link", async () => {
    const link = el("input", { type: "text", readonly: true, value: location.href, "aria-label": "Link" });
    const copied = await navigator.clipboard?.writeText(location.href).then(
      () => true,
      () => false,
    );
    const local = ["127.0.0.1", "localhost", "[::1]"].includes(location.hostname);
    const words = [
      copied ? "Copied." : "Copy this link.",
      local && "This address works only on your own computer.",
      hasToken() && "Whoever opens it is asked for the server's token.",
    ];
    const text = el("span", { role: "status" }, words.filter(Boolean).join(" "));
    fill(
      notices,
      el(
        "div",
        { class: "notice tone-accent toolbar link" },
        link,
        text,
        button("Close", () => fill(notices)),
      ),
    );
    link.focus();
    link.select();
  });
}
