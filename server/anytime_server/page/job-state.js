// What is known of a job, from its events so far.

import { SERVICE, goalOf, prioritiesOf, sumOf, termsOf } from "./ranks.js";

export class JobState {
  started = null;
  finished = null;
  best = null; // The newest improvement.
  incumbent = null; // The newest plan that was fetched, which may be older.
  problem = null;
  position = null; // In the server's queue.
  failure = null; // Why the job cannot be watched any further.
  compiling = false;
  elapsed = 0;
  serial = 0;
  #priorities = []; // Those in force, with the goal that each tolerance has now.
  #bound = null;
  #counts = []; // Each plan's violations, so that the history can be told under any priorities.
  #warnings = [];

  add(event) {
    this.serial = event.serial ?? this.serial;
    this.elapsed = Math.max(this.elapsed, event.elapsed ?? 0);
    this.failure = null;
    if (event.type !== "warning" && event.type !== "started") this.position = event.position ?? null;
    switch (event.type) {
      case "started":
        this.started = event;
        this.#priorities = prioritiesOf(event);
        this.#bound = null;
        break;
      case "improvement":
        this.best = event;
        this.#priorities = event.priorities ?? this.#priorities;
        this.#counts.push(event.violations);
        break;
      case "bound":
        this.#bound = event.vector;
        break;
      case "progress":
        this.compiling = Boolean(event.compiling);
        break;
      case "warning":
        this.#warnings.push(event.message);
        break;
      case "finished":
        this.finished = event;
        this.#bound = event.bound ?? this.#bound;
    }
  }

  /** In the words of the server's list of jobs. */
  get summary() {
    const state = this.finished ? "finished" : this.failure ? "broken" : this.position ? "queued" : "running";
    return { state, reason: this.finished?.reason, position: this.position };
  }

  /**
   * Each level's sum, and its history. A bound says something only down to the first level that is not proven.
   * It is about what a sum is above its goal, so it gives no `least` where the goal might be met.
   */
  get levels() {
    let provenAbove = true;
    return (this.started ? [...SERVICE, ...this.#priorities] : []).map((level, n) => {
      const history = this.#counts.map((counts) => sumOf(level, counts));
      const [value, goal] = [history.at(-1) ?? null, goalOf(level)];
      const excess = provenAbove ? (this.#bound?.[n] ?? 0) : 0;
      provenAbove &&= value !== null && Math.max(value - (goal ?? 0), 0) === excess;
      const criteria = termsOf(level).map(([name]) => name);
      return { level, criteria, history, value, goal, least: excess && excess + (goal ?? 0), proven: provenAbove };
    });
  }

  /** The run's, then the best plan's. The run repeats the last plan's when it finishes. */
  get warnings() {
    return [...new Set([...this.#warnings, ...(this.incumbent?.warnings ?? [])])];
  }
}
