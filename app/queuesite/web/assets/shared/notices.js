// Warnings and errors, each with its place.

import { Problem } from "./api.js";
import { h, list } from "./dom.js";

/** `tone` is "problem", "warning" or "finding". */
export const notice = (tone, ...content) =>
  h(`div.notice.${tone}`, { role: tone === "problem" ? "alert" : null }, content);

/** `placeOf` puts a JSON Pointer into words, or returns null where the fault's own text names the place. */
export function problemNotice(error, placeOf = placeInDocument) {
  if (!(error instanceof Problem)) reportError(error);
  return notice("problem", error.faults?.length ? faultList(error.faults, placeOf) : error.message);
}

export function faultList(faults, placeOf = placeInDocument) {
  const item = ({ pointer, detail }) => {
    const place = pointer ? placeOf(pointer) : null;
    return [place && h("strong", place, ": "), detail];
  };
  return list(faults.map(item));
}

/** "/customers/3/demand" is "customers › no. 4 › demand". */
function placeInDocument(pointer) {
  const step = (text) => (/^\d+$/.test(text) ? `no. ${+text + 1}` : text.replaceAll("~1", "/").replaceAll("~0", "~"));
  return pointer.split("/").slice(1).map(step).join(" › ");
}
