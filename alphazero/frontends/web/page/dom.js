// Making elements. A string among the children becomes a text node, so a game's words stay text.

export const byId = (id) => document.getElementById(id);

export const html = (tag, ...rest) => fill(document.createElement(tag), ...rest);
export const svg = (tag, ...rest) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);

// A name that begins with -- is a CSS variable, and a function is a listener.
function fill(element, attributes = {}, ...children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined || value === null) continue;
    if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child);

export const setChildren = (element, ...children) => element.replaceChildren(...present(children));

export const isPlaced = ({ target, column, slot }) => (target ?? column ?? slot) !== null;

export const show = (element, shown) => element.toggleAttribute("hidden", !shown);

// Screen readers announce a live region whenever it is set, so set it only when it changes.
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function animate(element, frames, options) {
  if (!matchMedia("(prefers-reduced-motion: reduce)").matches) element.animate(frames, options);
}

export const range = (count) => [...Array(count).keys()];
export const dot = (colour) => html("i", { class: "dot", "--seat": colour });
export const percent = (share) => `${Math.round(100 * share)}%`;

export function signed(value) {
  const digits = Math.abs(value).toFixed(Math.abs(value) < 100 ? 2 : 0);
  return (value < 0 && Number(digits) ? "−" : "+") + digits;
}
