// Repeats work for as long as a view is open.

import { Failure } from "./api.js";

/**
 * Runs `task` now and then every `interval` ms (a number, or a function that gives one), never twice
 * at once, until `signal` aborts. Returns a function that runs it again as soon as it can.
 */
export function repeat(signal, interval, task, onError = () => {}) {
  let timer;
  let running = false;
  let again = false;

  async function run() {
    clearTimeout(timer);
    if (signal.aborted) return;
    again = running;
    if (running) return;
    running = true;
    const began = performance.now();
    try {
      await task();
    } catch (error) {
      // A request that failed is expected, and shown. Anything else is a fault in the page.
      if (!(error instanceof Failure)) reportError(error);
      else if (!signal.aborted) onError(error);
    }
    running = false;
    const rest = Math.max(typeof interval === "function" ? interval() : interval, document.hidden ? 5000 : 0);
    timer = setTimeout(run, again ? 0 : Math.max(100, rest - (performance.now() - began)));
  }

  document.addEventListener("visibilitychange", () => document.hidden || run(), { signal });
  queueMicrotask(run);
  return run;
}

/** As `repeat`, for live figures: while `task` fails, what `root` shows is marked as out of date. */
export function keepCurrent({ root, signal }, interval, task, onError = () => {}) {
  const refreshed = async () => {
    await task();
    root.classList.remove("outdated");
  };
  return repeat(signal, interval, refreshed, (error) => {
    root.classList.add("outdated");
    onError(error);
  });
}
