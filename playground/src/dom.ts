type Tags = HTMLElementTagNameMap;

/** Makes an element. A string child becomes a text node, so no data is ever read as markup. */
export function element<Tag extends keyof Tags>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: (Node | string)[]
): Tags[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** An element that index.html is known to have. */
export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}`);
  return found as Found;
}

/** A button that calls `onClick`. */
export function button(label: string, onClick: () => void, attributes: Record<string, string> = {}): HTMLElement {
  const made = element("button", { type: "button", ...attributes }, label);
  made.addEventListener("click", onClick);
  return made;
}

/** What a panel says when it has nothing to draw. */
export const placeholder = (text: string): HTMLElement => element("p", { class: "placeholder" }, text);

/** A warning or an error, set off in colour. */
export const notice = (kind: "warning" | "error", text: string): HTMLElement =>
  element("div", { class: `notice ${kind}` }, text);
