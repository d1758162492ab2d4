// Follows one job, across dropped connections and a server's restarts.
//
// A browser reads a websocket as fast as it can, so the server cannot tell that a page has fallen behind. The watch
// therefore takes scores only, and the newest plan is fetched whenever the page is ready for another.

import { connect, pause, request } from "./connection.js";
import { JobState } from "./job-state.js";

const PROBLEM_VERSION = 3;
const SILENCE = 20_000; // A running job reports four times a second, so this is a link that died without closing.
const LEAST_REST = 400;
const SEE_JOBS = "Those that it has are listed under Jobs.";
const ENDS_A_WATCH = ["storage", "criterion", "internal", "bad_message"];

export class Follower {
  state = new JobState();
  isCutOff = false; // From the server, so that the state may be out of date.
  #job;
  #signal;
  #listeners;
  #socket = null;
  #unconfirmed = new Map(); // By type, the requests that no event has answered yet. A new connection repeats them.
  #fetching = false;
  #drawing = false;

  /** The listeners are `onChange` (at most once a frame), `onProblem` (optional), `onPlan` and `onError`. */
  constructor(job, signal, listeners) {
    this.#job = job;
    this.#signal = signal;
    this.#listeners = listeners;
    this.#follow().catch((error) => this.#report(error));
  }

  stop() {
    this.#send({ type: "stop" });
  }

  reprioritize(priorities) {
    this.#send({ type: "reprioritize", priorities });
  }

  /** Whether a "stop" or a "reprioritize" is under way. */
  awaits(type) {
    return this.#unconfirmed.has(type);
  }

  async #follow() {
    while (!this.state.finished && !this.state.failure) {
      this.#socket = await connect(this.#signal);
      this.isCutOff = false;
      this.#changed();
      if (!this.#signal.aborted) await this.#watch(this.#socket);
      this.#socket.close();
      this.isCutOff = !this.state.finished && !this.state.failure;
      this.#changed();
      await pause(LEAST_REST);
    }
  }

  #watch(socket) {
    return new Promise((resolve) => {
      const end = () => {
        clearTimeout(watchdog);
        this.#signal.removeEventListener("abort", end);
        socket.onmessage = socket.onclose = null;
        resolve();
      };
      let watchdog = setTimeout(end, SILENCE);
      this.#signal.addEventListener("abort", end);
      socket.onclose = end;
      socket.onmessage = ({ data }) => {
        clearTimeout(watchdog);
        watchdog = setTimeout(end, SILENCE);
        this.#take(JSON.parse(data));
        if (this.state.finished) end();
      };
      socket.send(JSON.stringify({ type: "watch", job: this.#job, plans: false, after: this.state.serial }));
      for (const text of this.#unconfirmed.values()) socket.send(text);
    });
  }

  #take(event) {
    if (event.type !== "error") this.state.add(event);
    else if (event.code === "unknown_job") this.state.failure = `This server has no job "${this.#job}". ${SEE_JOBS}`;
    else if (ENDS_A_WATCH.includes(event.code)) this.state.failure = event.message;
    else this.#report(new Error(event.message));
    if (event.type === "finished" || this.state.failure) this.#unconfirmed.clear();
    if (event.type === "started" || event.type === "error") this.#unconfirmed.delete("reprioritize");
    if (["started", "improvement", "finished"].includes(event.type)) this.#fetchPlans();
    this.#changed();
  }

  async #fetchPlans() {
    if (this.#fetching) return;
    this.#fetching = true;
    const state = this.state;
    const ask = (message) => request({ ...message, job: this.#job }, this.#signal);
    try {
      if (!state.problem) {
        state.problem = (await ask({ type: "problem", problem_version: PROBLEM_VERSION })).problem;
        this.#listeners.onProblem?.(state.problem);
      }
      while ((state.incumbent?.seq ?? 0) < (state.best?.seq ?? 0)) {
        const began = performance.now();
        state.incumbent = (await ask({ type: "fetch" })).incumbent;
        this.#listeners.onPlan(state.incumbent);
        this.#changed();
        const took = performance.now() - began;
        await new Promise(requestAnimationFrame); // A hidden tab has no frames, and so fetches nothing.
        await pause(Math.min(Math.max(LEAST_REST, 3 * took), 10 * LEAST_REST));
      }
    } catch (error) {
      this.#report(error);
    } finally {
      this.#fetching = false;
    }
  }

  #send(message) {
    const text = JSON.stringify({ ...message, job: this.#job });
    this.#unconfirmed.set(message.type, text);
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(text);
    this.#changed();
  }

  #changed() {
    if (this.#drawing) return;
    this.#drawing = true;
    requestAnimationFrame(() => {
      this.#drawing = false;
      if (!this.#signal.aborted) this.#listeners.onChange(this.state);
    });
  }

  #report(error) {
    if (!this.#signal.aborted) this.#listeners.onError(error);
  }
}
