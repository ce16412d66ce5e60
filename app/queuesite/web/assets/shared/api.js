// Every request to the service. Addresses are relative, so the page works under any prefix that a proxy adds.

import { h } from "./dom.js";
import { stored } from "./storage.js";

/** Statuses of a server that may soon be back; 0 stands for no answer at all. */
const PASSING = [0, 502, 503, 504];
const SHORTEST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 1000;
const RETRY_PAUSE_MS = 2000;

export const key = stored("sessionStorage", "queuesite.key");

/** Tells when a key is needed ("locked"), and when an outage begins ("away") and ends ("back"). */
export const service = new EventTarget();

/** What went wrong, fit to show. `faults` are the API's {pointer, detail}. */
export class Problem extends Error {
  constructor(detail, status = null, faults = []) {
    super(detail);
    Object.assign(this, { status, faults });
  }
}

/** The whole answer: {content: Blob, headers}. */
export async function request(path, options = {}) {
  const headers = { ...options.headers, ...(key.get() && { Authorization: `Bearer ${asBytes(key.get())}` }) };
  let response, content;
  try {
    response = await fetch(path, { ...options, headers });
    content = new Blob([await response.arrayBuffer()]);
  } catch {
    options.signal?.throwIfAborted();
    throw new Problem("The server cannot be reached. Check that it is running, then try again.", 0);
  }
  if (response.ok) return { content, headers: response.headers };
  if (response.status === 401) service.dispatchEvent(new Event("locked"));
  const problem = await parsed({ content }).catch(() => ({}));
  throw new Problem(problem.detail ?? `The server answered ${response.status}.`, response.status, problem.errors);
}

/** A header holds bytes, not letters. */
const asBytes = (text) => String.fromCharCode(...new TextEncoder().encode(text));

const parsed = async ({ content }) => JSON.parse(await content.text());

/** `body` is a file, a form, or a value to send as JSON. */
export async function post(path, body, signal) {
  const isValue = body?.constructor === Object;
  const headers = body instanceof FormData ? {} : { "Content-Type": "application/json" };
  return parsed(await request(path, { method: "POST", body: isValue ? JSON.stringify(body) : body, headers, signal }));
}

/** Reads text, and waits out a server that is restarting. */
export async function getText(path, signal) {
  for (;;) {
    try {
      const text = await (await request(path, { signal })).content.text();
      signal.throwIfAborted();
      service.dispatchEvent(new Event("back"));
      return text;
    } catch (error) {
      if (!PASSING.includes(error.status)) throw error;
      service.dispatchEvent(new Event("away"));
      await pause(RETRY_PAUSE_MS, signal);
    }
  }
}

export const get = async (path, signal) => JSON.parse(await getText(path, signal));

/** A handler for `catch`: what has been deleted is null. */
export function nullIfGone(error) {
  if (error.status === 404) return null;
  throw error;
}

export const isUnfinished = ({ status }) => status === "queued" || status === "running";

/**
 * Repeats `look` until it returns false: quickly at first, as most jobs are short, and never so often that drawing
 * takes most of the time. An event stream would hold one of the six connections that a browser allows all its tabs.
 */
export async function watch(look, signal) {
  for (let wait = SHORTEST_PAUSE_MS; ; wait = Math.min(1.3 * wait, LONGEST_PAUSE_MS)) {
    const began = performance.now();
    if (!(await look())) return;
    await pause(Math.max(wait, Math.min(performance.now() - began, RETRY_PAUSE_MS)), signal);
  }
}

export async function pause(milliseconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  signal.throwIfAborted();
}

/** Saves a file. A plain link could not send the key. */
export async function download(path, fallbackName) {
  const { content, headers } = await request(path);
  const disposition = headers.get("Content-Disposition") ?? "";
  const [, name] = disposition.match(/filename\*=UTF-8''(.+)/) ?? disposition.match(/filename="(.+?)"/) ?? [];
  saveAs(content, name ? decodeURIComponent(name) : fallbackName);
}

export function saveAs(content, name) {
  const href = URL.createObjectURL(content);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
