// Shows the view that the address's fragment names. A view lasts until its signal is aborted.

import { compareView } from "./compare.js";
import { fill } from "./dom.js";
import { jobView } from "./job.js";
import { jobsView } from "./jobs.js";
import { NetworkView } from "./network.js";
import { takeTokenFromAddress } from "./token.js";

const main = document.querySelector("main");
const network = new NetworkView(); // It outlasts its turn on screen, so that a network can be planned again.
let leaving = new AbortController();

function route() {
  takeTokenFromAddress();
  leaving.abort();
  leaving = new AbortController();
  const [tab, title, view] = viewFor(new URLSearchParams(location.hash.slice(1)), leaving.signal);
  document.title = `${title} – Anytime planner`;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === tab ? "page" : null;
  fill(main, view);
}

function viewFor(place, signal) {
  const pair = place.get("compare")?.split(",") ?? [];
  if (place.get("job")) return ["#jobs", "Job", jobView(place.get("job"), signal)];
  if (pair.length === 2) return ["#jobs", "Two jobs", compareView(pair, signal)];
  if (place.has("jobs") || place.has("compare")) return ["#jobs", "Jobs", jobsView(signal)];
  if (place.has("file")) network.showOpenedFile();
  return ["#new", "Network", network.element];
}

addEventListener("hashchange", () => {
  route();
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
});

// A file may be dropped anywhere. Left to itself, the browser would open it in place of the page.
addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dropping");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  location.hash = "new";
  network.showFiles([...event.dataTransfer.files]);
});

route();
