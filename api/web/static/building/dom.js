// Describe a page with h(), and render() changes only what differs. So a box keeps its focus.
// Text becomes text nodes. Only `markup` is parsed, and it takes what the server has escaped.

const SVG = new Set(["svg", "path", "g", "circle"]);

const cleaned = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export const h = (tag, props, ...children) => ({ tag, props: props ?? {}, children: cleaned(children) });

function setProperty(element, name, value, old) {
  if (name === "value") {
    // What is being typed stays as it is, though it may be stored in another notation.
    if (!element.typing && element.value !== value) element.value = value ?? "";
  } else if (name === "checked") element.checked = Boolean(value);
  else if (name === "style") Object.assign(element.style, value);
  else if (value === old || name === "key" || name === "mounted") return;
  else if (name === "markup") element.innerHTML = value ?? "";
  else if (name.startsWith("on")) {
    // One listener, which finds the handler of the latest rendering.
    if (!(element.heard ??= new Set()).has(name)) {
      element.addEventListener(name.slice(2), (event) => element.described.props[name]?.(event));
    }
    element.heard.add(name);
  } else if (value === false || value == null) element.removeAttribute(name);
  else element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
}

function update(element, node) {
  const old = element.described?.props;
  element.described = node;
  if (!("markup" in node.props)) render(element, node.children);
  for (const name of Object.keys({ ...old, ...node.props })) setProperty(element, name, node.props[name], old?.[name]);
  if (!old) node.props.mounted?.(element);
}

function create(node) {
  if (typeof node !== "object") return document.createTextNode("");
  return SVG.has(node.tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", node.tag)
    : document.createElement(node.tag);
}

// Children with no key are told apart by their tag and class, and then by their order.
function identities(nodes) {
  const seen = new Map();
  return nodes.map((node) => {
    const sort = node?.tag ? `${node.tag} ${node.props.key ?? `.${(node.props.class || "").split(" ")[0]}`}` : "text";
    seen.set(sort, (seen.get(sort) ?? 0) + 1);
    return `${seen.get(sort)} ${sort}`;
  });
}

export function render(parent, children) {
  const nodes = cleaned([children]);
  const present = [...parent.childNodes];
  const spare = new Map(identities(present.map((each) => each.described)).map((id, i) => [id, present[i]]));
  const elements = identities(nodes).map((id, i) => {
    const element = spare.get(id) ?? create(nodes[i]);
    spare.delete(id);
    return element;
  });
  for (const element of spare.values()) element.remove();
  let next = parent.firstChild;
  elements.forEach((element, i) => {
    if (element === next) next = next.nextSibling;
    else parent.insertBefore(element, next);
    if (typeof nodes[i] === "object") update(element, nodes[i]);
    else if (element.data !== String(nodes[i])) element.data = nodes[i];
  });
}
