// The files that the user has brought: one instance, or any number of tables and saved choices.

import { Problem } from "../shared/api.js";
import { h } from "../shared/dom.js";
import { button } from "../shared/forms.js";

const TABLE = /^\s*\[|"features"\s*:|"type"\s*:\s*"Feature/;
const ROUTER = /"(durations|distances|times|sources_to_targets|origin_addresses|destinations|sources)"\s*:/;
const CHOICES = /^\s*\{\s*"import_options"\s*:/;
const INSTANCE = /"(access_cost|delay_cost|levels)"\s*:/;

/** An instance replaces everything. Tables add up, and one of the same name takes the earlier one's place. */
export async function withFiles(entries, files) {
  const added = await Promise.all(files.map(entryOf));
  if (added.some((entry) => entry.isInstance)) {
    if (added.length > 1) throw new Problem("An instance holds a whole study. Bring it alone, or bring only tables.");
    return added;
  }
  const isKept = ({ file, isInstance }) => !isInstance && !files.some(({ name }) => name === file.name);
  return [...entries.filter(isKept), ...added];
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
  const isChoices = CHOICES.test(text);
  const isTable = /\.geojson$/i.test(file.name) || TABLE.test(text) || (ROUTER.test(text) && !INSTANCE.test(text));
  return { file, isChoices, isInstance: isJson && !isTable && !isChoices };
}

export function fileRow({ file }, onremove) {
  const remove = button("Remove", onremove, "link");
  remove.ariaLabel = `Remove ${file.name}`;
  return h("li", h("strong", file.name), remove);
}
