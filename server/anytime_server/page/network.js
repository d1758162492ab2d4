// Bringing a network in: choosing its files, and seeing what was understood, what is asked and what is wrong.

import { request } from "./connection.js";
import { button, el, fill, setText, table } from "./dom.js";
import { save, uploads } from "./files.js";
import { launchCard } from "./launch.js";
import { errorNotice, warningsNotice } from "./notices.js";
import { answersForm, questionsForm } from "./questions.js";
import { counted } from "./words.js";

const STEPS = [
  ["Check the reading", "See what was understood from your sheets, and answer what they leave open."],
  ["Watch the plan improve", "Follow it on the map, reorder your priorities, and stop when it is good enough."],
  ["Hand it over", "Download work orders for the field and a report for your manager, with what was proven."],
];

const CORRECTED = "Your correction had not been read, and now it has. Check what was understood, then press again.";

export class NetworkView {
  #status = el("p", { class: "muted", role: "status" });
  #result = el("div", { class: "stack" });
  #title = el("h1", { tabindex: -1 }, "Plan your network's controllers");
  #source = null; // A promise of the `import` request's fields that say what to read.
  #name = null;
  #answers = {};
  #reading = new AbortController();

  constructor() {
    const picker = el("input", { type: "file", multiple: true, hidden: true });
    picker.addEventListener("change", () => {
      if (picker.files.length) this.showFiles([...picker.files]);
      picker.value = ""; // The same file may be chosen again, once mended.
    });
    const dropZone = el(
      "div",
      { class: "drop-zone" },
      el(
        "div",
        {},
        el("h2", {}, "Drop an inventory or a problem here"),
        el(
          "p",
          { class: "muted" },
          "A workbook or CSV files in your own layout, or a problem as JSON. Your files are never changed.",
        ),
      ),
      el(
        "div",
        { class: "toolbar" },
        button("Choose files", () => picker.click()),
        button("Start the demo", () => this.#show("The demo network", { demo: true })),
        picker,
      ),
    );
    const steps = STEPS.map(([title, text]) => el("li", {}, el("h3", {}, title), el("p", { class: "muted" }, text)));
    fill(this.#result, el("ol", { class: "steps" }, steps));
    const heading = el("div", { class: "toolbar spread" }, this.#title, this.#status);
    this.element = el("div", { class: "stack narrow network fresh" }, heading, dropZone, this.#result);
  }

  showFiles(files) {
    this.#show(
      files
        .map((file) => file.name)
        .sort()
        .join(", "),
      uploads(files).then((files) => ({ files })),
    );
  }

  /** The one that was given to `anytime open`. */
  showOpenedFile() {
    this.#show("Your network", { opened: true });
  }

  #show(name, source) {
    // Mending a cell loses no answer, even in a copy. A mapping brings its own.
    const isRenamed = name !== this.#name;
    if (isRenamed && (source.demo || source.opened || /\.toml(,|$)/i.test(name))) this.#answers = {};
    const forget = () => {
      this.#answers = {};
      this.#read({});
    };
    const kept =
      isRenamed &&
      Object.keys(this.#answers).length > 0 &&
      remark(`Your answers for ${this.#name} are kept for this file.`, button("Forget them", forget));
    this.#name = name;
    this.#source = source;
    this.element.classList.remove("fresh");
    setText(this.#title, name);
    fill(this.#result);
    this.#read({}, kept);
  }

  /** `notice` stands above the reading. */
  async #read(answers, notice) {
    this.#answers = Object.fromEntries(Object.entries({ ...this.#answers, ...answers }).filter(([, answer]) => answer));
    this.#reading.abort();
    const { signal } = (this.#reading = new AbortController());
    setText(this.#status, "Reading…");
    this.#result.inert = true;
    try {
      const reading = await request({ type: "import", ...(await this.#source), answers: this.#answers }, signal);
      fill(this.#result, Object.keys(reading.answers ?? {}).length > 0 && notice, this.#laidOut(reading));
    } catch (error) {
      if (signal.aborted) return;
      fill(this.#result, errorNotice("That could not be read.", error.message));
    }
    setText(this.#status, "");
    this.#result.inert = false;
    (this.#result.querySelector(".asks :is(input, .primary)") ?? this.#title).focus({ preventScroll: true });
  }

  #laidOut({ findings = [], warnings = [], questions = [], faults = [], answers = {}, problem, mapping }) {
    const reread = (given, notice) => this.#read({ ...corrections(), ...given }, notice);
    const { element: correcting, corrections } = answersForm(answers, reread);
    const guarded = (action) => () =>
      Object.keys(corrections()).length ? reread({}, remark(CORRECTED)) : action();
    const facts = findings.filter(({ subject }) => subject !== "priorities"); // They stand where they can be changed.
    const understood = el(
      "section",
      { class: "card stack" },
      el("h2", {}, "What was understood"),
      el(
        "dl",
        { class: "findings" },
        facts.map(({ subject, text }) => [el("dt", {}, subject), el("dd", {}, text)]),
      ),
      Object.keys(answers).length > 0 &&
        el("details", {}, el("summary", {}, "Correct a reading"), correcting),
      mapping &&
        el(
          "div",
          { class: "toolbar" },
          button(
            "Save the answers",
            guarded(() => save("network.mapping.toml", mapping)),
          ),
          el("span", { class: "muted" }, "Drop that file with your next inventory."),
        ),
    );
    const next = [
      faults.length > 0 && mistakesCard(faults),
      questions.length > 0 && questionsForm(questions, reread),
      problem && launchCard(problem, warnings, guarded),
      warningsNotice(warnings, true),
    ];
    const anything = facts.length > 0 || Object.keys(answers).length > 0;
    return el("div", { class: "reading" }, anything && understood, el("div", { class: "stack" }, next));
  }
}

function remark(...content) {
  return el("div", { class: "notice tone-accent toolbar", role: "status" }, content);
}

function mistakesCard(faults) {
  const rows = faults.map(({ place, message }) =>
    el("tr", {}, el("th", { scope: "row" }, place), el("td", {}, message)),
  );
  return el(
    "section",
    { class: "card stack mistakes" },
    el("h2", { role: "alert" }, `${counted(faults.length, "mistake")} to mend`),
    el("p", { class: "muted" }, "Mend the file, then drop it here again. Your answers are kept."),
    table(["Where", "What is wrong"], rows),
  );
}
