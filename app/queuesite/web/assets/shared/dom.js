// Builds elements. Strings only ever become text nodes, so no name from a user's file can become markup.

/** h("a.button", {href, onclick}, ...children). The attributes are optional; null and false are left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (isShown(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isShown));
  return element;
}

const isShown = (value) => value != null && value !== false;

/** A function that refills `element` only when its argument changes, which spares focus and screen readers. */
export function whenChanged(element, render) {
  let shown;
  return (value) => {
    const next = JSON.stringify(value);
    if (next !== shown) fill(element, render(value));
    shown = next;
  };
}

/** `heading` is a title, or a title and the controls that stand beside it. */
export function card(heading, explanation, ...content) {
  const [title, ...controls] = [heading].flat();
  const words = h("div", h("h2", title), explanation && h("p.muted", explanation));
  return h("section.card", { "aria-label": title }, h("header", words, controls), content);
}

export const list = (items) => h("ul", items.map((item) => h("li", item)));

/** The first cell of each row heads it. */
export function table(headings, rows) {
  const cells = (tag, scope, contents) => contents.map((content) => h(tag, { scope }, content));
  const row = ([first, ...rest]) => h("tr", cells("th", "row", [first]), cells("td", null, rest));
  return h("table", h("thead", h("tr", cells("th", "col", headings))), h("tbody", rows.map(row)));
}

/** A box that scrolls, by keyboard too, where its table is too large. */
export const scroller = (label, ...content) =>
  h("div.scroller", { tabindex: 0, role: "group", "aria-label": label }, content);

export function setTitle(title) {
  document.title = title ? `${title} · Queuesite` : "Queuesite";
}

export function go(kind, id) {
  location.hash = `#/${kind}/${id}`;
}
