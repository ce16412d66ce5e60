// The files that the user has brought: one instance, or any number of tables.

import { Problem } from "../shared/api.js";
import { h } from "../shared/dom.js";
import { button, select } from "../shared/forms.js";

/** Each is the name of a form field of POST /import. */
const ROLES = [
  ["files", "Automatic"],
  ["customers", "Customers"],
  ["sites", "Sites"],
  ["costs", "Travel costs"],
  ["periods", "Periods"],
  ["settings", "Settings"],
];

/** An instance replaces everything. Tables add up, and one of the same name takes the earlier one's place. */
export async function withFiles(entries, files) {
  const added = await Promise.all(files.map(entryOf));
  if (added.some((entry) => entry.isInstance)) {
    if (added.length > 1) throw new Problem("An instance holds a whole study. Bring it alone, or bring only tables.");
    return added;
  }
  const isKept = ({ file, isInstance }) => !isInstance && !files.some(({ name }) => name === file.name);
  const roleOf = ({ name }) => entries.find(({ file }) => file.name === name)?.role ?? "files";
  return [...entries.filter(isKept), ...added.map((entry) => ({ ...entry, role: roleOf(entry.file) }))];
}

/** A browser refuses a file that was saved again after it was chosen. Sending it would look like a network fault. */
export function beginningOf(file) {
  const refuse = () => {
    throw new Problem(`“${file.name}” has changed since it was chosen, or is not a file. Choose it again.`);
  };
  return file.slice(0, 65_536).text().catch(refuse);
}

async function entryOf(file) {
  const start = await beginningOf(file);
  const text = start.replace(/[\0\ufffd]/g, ""); // Enough to recognise UTF-16; the service does the real decoding.
  const isJson = /\.json$/i.test(file.name) || /^\s*\{/.test(text);
  const isGeoJson = /\.geojson$/i.test(file.name) || /"features"\s*:|"type"\s*:\s*"Feature/.test(text);
  return { file, isInstance: isJson && !isGeoJson };
}

export function fileRow(entry, onchange, onremove) {
  const { name } = entry.file;
  const role = select(ROLES, { "aria-label": `What ${name} holds` }, entry.role);
  role.addEventListener("change", () => {
    entry.role = role.value;
    onchange();
  });
  const remove = button("Remove", onremove, "link");
  remove.ariaLabel = `Remove ${name}`;
  return h("li", h("strong", name), !entry.isInstance && role, remove);
}
