// The import's open questions, and the answers that it used. Both forms hand over answers by the questions' ids.

import { el } from "./dom.js";
import { counted } from "./words.js";

export function questionsForm(questions, onAnswers) {
  const fields = questions.map(questionField);
  return form(
    { class: "card stack asks" },
    () => onAnswers(Object.fromEntries(fields.map(({ answer }, n) => [questions[n].id, answer()]))),
    el("h2", {}, `${counted(questions.length, "question")} before planning`),
    fields.map(({ element }) => element),
    el("div", {}, el("button", { class: "primary" }, "Continue")),
  );
}

/** `corrections()` gives the answers that were changed. One that was emptied is to be asked or guessed anew. */
export function answersForm(answers, onAnswers) {
  const inputs = Object.entries(answers).map(([id, value]) => [id, el("input", { type: "text", value })]);
  const changed = () => inputs.filter(([id, input]) => input.value !== answers[id]);
  const corrections = () => Object.fromEntries(changed().map(([id, input]) => [id, input.value.trim()]));
  const element = form(
    { class: "stack" },
    () => onAnswers(corrections()),
    el(
      "p",
      { class: "muted" },
      "Your answers, and the readings that needed no question. Empty one to have it read anew.",
    ),
    el(
      "div",
      { class: "answers" },
      inputs.map(([id, input]) => el("label", {}, el("span", {}, id), input)),
    ),
    el("div", {}, el("button", {}, "Read again")),
  );
  return { element, corrections };
}

function questionField({ wording, choices = [], hint, default: usual, objection }, number) {
  const radio = (checked) => el("input", { type: "radio", name: `question-${number}`, required: true, checked });
  const radios = choices.map(({ answer }) => radio(answer === usual));
  const typedUsual = choices.some(({ answer }) => answer === usual) ? null : usual;
  const other = radio(Boolean(typedUsual));
  const typed = el("input", {
    type: "text",
    value: typedUsual,
    "aria-label": `${wording} Type ${hint || "an answer"}`,
  });
  const chosen = () => choices[radios.findIndex((each) => each.checked)];
  const requireTyped = () => (typed.required = !choices.length || other.checked);
  typed.addEventListener("input", () => (other.checked = true));
  requireTyped();
  const options = choices.map(({ answer, detail }, n) =>
    el(
      "label",
      { class: "choice" },
      radios[n],
      el("span", {}, answer, " ", detail && el("span", { class: "muted" }, detail)),
    ),
  );
  other.ariaLabel = "Another answer";
  const element = el(
    "fieldset",
    { onchange: requireTyped },
    el("legend", {}, wording),
    objection && el("p", { class: "notice tone-bad", role: "alert" }, objection),
    options,
    Boolean(hint || typedUsual || !choices.length) &&
      el("div", { class: "choice" }, choices.length > 0 && other, typed, el("span", { class: "muted" }, hint)),
  );
  return { element, answer: () => chosen()?.answer ?? typed.value.trim() };
}

function form(attributes, submit, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  return el("form", { ...attributes, onsubmit }, children);
}
