// Making elements. Children that are strings become text, never markup.

export function element(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".")
  const node = document.createElement(name)
  node.classList.add(...classes)
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node[key] = value
    else node.setAttribute(key, value)
  }
  node.append(...children)
  return node
}

export function button(label, help, onclick) {
  return element("button", {type: "button", title: help, onclick}, label)
}

// Leaves the element alone if it already says this, so that screen readers do not repeat it.
export function say(node, text) {
  if (node.textContent !== text) node.textContent = text
}

// The same for an attribute.
export function flag(node, name, value) {
  if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value)
}

// Text in which $…$ is a formula, with _{…} below and ^{…} above. Lone letters are variables.
export function formula(node, text) {
  if (node.source === text && node.querySelector(".math")) return
  const piece = (part) => {
    if (/^[_^]\{/.test(part)) return element(part[0] === "_" ? "sub" : "sup", {}, ...pieces(part.slice(2, -1)))
    return /^\p{L}{1,2}$/u.test(part) && part !== "Σ" ? element("i", {}, part) : part
  }
  const pieces = (source) => source.split(/([_^]\{.*?\}|\p{L}+)/u).map(piece)
  const parts = text.split("$")
  if (parts.length === 1) say(node, text)
  else node.replaceChildren(...parts.map((part, i) => (i % 2 ? element("span.math", {}, ...pieces(part)) : part)))
  node.source = text
}

// A number, with enough digits to tell apart places on a scale that is `span` long.
export function figure(value, span = Math.abs(value)) {
  const extra = Math.floor(Math.log10(Math.abs(value) / span))
  const digits = Math.min(3 + (extra > 0 ? extra : 0), 12)
  const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e8)
  const text = plain
    ? (value + 0).toLocaleString("en", {maximumSignificantDigits: digits})
    : value.toExponential(digits - 1)
  return text.replace("-", "−")
}

// Gives a canvas one pixel for each of the screen's, and returns a pen that works in CSS pixels.
export function penFor(canvas, {width, height, density}) {
  const [columns, rows] = [Math.round(width * density), Math.round(height * density)]
  if (canvas.width !== columns || canvas.height !== rows) {
    Object.assign(canvas, {width: columns, height: rows})
  }
  const pen = canvas.getContext("2d", {willReadFrequently: true})
  pen.setTransform(density, 0, 0, density, 0, 0)
  pen.lineJoin = pen.lineCap = "round"
  return pen
}

export function disc(pen, x, y, radius, fill, stroke = null, width = 1) {
  pen.beginPath()
  pen.arc(x, y, radius, 0, 2 * Math.PI)
  Object.assign(pen, {fillStyle: fill ?? "", strokeStyle: stroke ?? "", lineWidth: width})
  if (fill) pen.fill()
  if (stroke) pen.stroke()
}
