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

// By the count of digits. They are slow to make.
const FORMATS = {}

// A number, with enough digits to tell apart places on a scale that is `span` long.
export function figure(value, span = Math.abs(value)) {
  const extra = Math.floor(Math.log10(Math.abs(value) / span))
  const digits = Math.min(3 + (extra > 0 ? extra : 0), 12)
  const power = Math.floor(Math.log10(Math.abs(value) || 1))
  const format = (FORMATS[digits] ??= new Intl.NumberFormat("en", {maximumSignificantDigits: digits}))
  const written = (number) => format.format(number + 0).replace("-", "−")
  if (!(power < -6 || power > 9)) return written(value)
  return `${written(value / 10 ** power)} × 10${[...String(power)].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻").join("")}`
}

const extents = new WeakMap()

// A point of a map, whose vertices are at `points`, to about a ten-thousandth of the map's size.
export function coordinates(point, points) {
  if (!point.length) return ""
  if (!extents.has(points)) {
    const [low, high] = [Math.min, Math.max].map((end) => point.map((_, k) => points.reduce((best, x, i) => (i % point.length === k ? end(best, x) : best), points[k])))
    extents.set(points, Math.max(...high.map((x, k) => x - low[k])))
  }
  const decimals = Math.min(Math.max(3 - Math.floor(Math.log10(extents.get(points) || 1)), 0), 20)
  return point.map((x) => (Number(x.toFixed(decimals)) || 0).toFixed(decimals).replace("-", "−")).join(", ")
}

// Whether a node's words are light, as they are in a dark theme.
export function isDark(node) {
  return Number(getComputedStyle(node).color.match(/\d+/)[0]) > 127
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
