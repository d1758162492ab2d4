// The notice that a plan leaves transceivers without a controller.

import { el } from "./dom.js";
import { NONE } from "./plan/network.js";
import { counted } from "./words.js";

/** Sentences on those that are cut off and those that wait. None if the plan serves everyone. */
export function outages({ network, periods }) {
  const [cutOff, waiting] = [new Map(), new Map()]; // By transceiver, its first such period.
  periods.forEach(({ links, unconnected }, period) => {
    if (!period || !unconnected) return;
    for (let t = links.indexOf(NONE); t >= 0; t = links.indexOf(NONE, t + 1)) {
      const wasLive = periods.some((earlier, p) => p < period && earlier.links[t] >= 0);
      const found = wasLive ? cutOff : waiting;
      if (!found.has(t)) found.set(t, period);
    }
  });
  const since = (found) => `first in ${network.periodName(found.values().next().value)}`;
  return [
    cutOff.size > 0 && `This plan cuts off ${counted(cutOff.size, "live transceiver")}, ${since(cutOff)}.`,
    waiting.size > 0 && `This plan leaves ${counted(waiting.size, "new transceiver")} waiting, ${since(waiting)}.`,
  ].filter(Boolean);
}

export function outagesNotice(sentences, isAnythingOnSale) {
  const remedy = isAnythingOnSale
    ? "The map marks them in each period. Select one for the reason."
    : 'Nothing is on sale, so no controller can be bought. Add a price list or a catalog, ' +
      'or for an inventory answer "on sale" with "largest" under "Correct a reading", and plan again.';
  return (
    sentences.length > 0 &&
    el("div", { class: "notice tone-bad outages" }, el("strong", {}, sentences.join(" ")), el("p", {}, remedy))
  );
}
