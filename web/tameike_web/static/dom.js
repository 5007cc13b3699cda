// Build elements. Strings only ever become text nodes, so a pond's name cannot become markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}

export const el = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Make `node`'s children look like `children`, keeping the nodes that are there. Replacing them
// would drop the focus, and a tap that began just before an update.
export function show(node, ...children) {
  const wanted = children.flat().filter(Boolean);
  wanted.forEach((next, index) => {
    const current = node.childNodes[index];
    if (current === next) return;
    if (!current) node.append(next);
    else if (current.nodeName !== next.nodeName) current.replaceWith(next);
    else if (current.nodeType === Node.TEXT_NODE) {
      if (current.data !== next.data) current.data = next.data;
    } else {
      for (const { name } of [...current.attributes]) {
        if (!next.hasAttribute(name)) current.removeAttribute(name);
      }
      for (const { name, value } of next.attributes) current.setAttribute(name, value);
      show(current, [...next.childNodes]);
    }
  });
  while (node.childNodes.length > wanted.length) node.lastChild.remove();
}
