// The server's reasons for what is selected. They are asked for again as the plan changes, but not often.

import { el } from "../dom.js";
import { note } from "./parts.js";

const PAUSE = 2000; // Milliseconds.

export class Reasons {
  #explain;
  #changed;
  #asked = null;

  constructor(explain, changed) {
    this.#explain = explain;
    this.#changed = changed;
  }

  /** The nodes to show now, or `otherwise`. `changed` is called when there may be newer ones. */
  about(id, plan, otherwise) {
    if (this.#asked?.id !== id) this.#asked = { id };
    const asked = this.#asked;
    if (asked.plan !== plan && !asked.isBusy) this.#ask(asked, plan);
    const heading = el("h4", {}, "Why", el("span", { class: "muted" }, asked.answered === plan ? "" : "updating…"));
    if (asked.texts?.length)
      return [heading, el("ul", { class: "plan-reasons" }, ...asked.texts.map((t) => el("li", {}, t)))];
    return [heading, note(asked.fault ?? (asked.texts ? otherwise : ""))];
  }

  async #ask(asked, plan) {
    Object.assign(asked, { plan, isBusy: true });
    try {
      Object.assign(asked, { texts: await this.#explain([asked.id]), fault: null });
    } catch (error) {
      Object.assign(asked, { texts: null, fault: `The reasons are not available: ${error.message}` });
    }
    asked.answered = plan;
    this.#changed();
    setTimeout(() => {
      asked.isBusy = false;
      this.#changed();
    }, PAUSE);
  }
}
