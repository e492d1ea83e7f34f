// Ids come from users' agents, so they only ever go into textContent.

export function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

export function label(svg, text, x, y, size, anchor = "middle") {
  return add(svg, "text", { x, y, "font-size": size, "text-anchor": anchor }, text);
}
