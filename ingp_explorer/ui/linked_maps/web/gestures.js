// Pointer and keyboard on a map, as clicks, drags and zooms at positions in CSS pixels.

const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]}

export function listen(node, {press, drag, release, click, hover, zoom}) {
  let held = null
  let cursor = null
  let pressed = null
  const position = (event) => {
    const box = node.getBoundingClientRect()
    return [event.clientX - box.left, event.clientY - box.top]
  }
  node.tabIndex = 0
  node.onpointerdown = (event) => {
    if (event.button !== 0) return
    held = {start: position(event), last: position(event), moved: false}
    node.setPointerCapture(event.pointerId)
    press?.(...held.start)
  }
  node.onpointermove = (event) => {
    const [x, y] = (cursor = position(event))
    if (held) held.moved ||= Math.hypot(x - held.start[0], y - held.start[1]) > 4
    if (!held?.moved) return hover(cursor)
    drag(x - held.last[0], y - held.last[1], event.shiftKey, cursor)
    held.last = cursor
  }
  node.onpointerup = (event) => {
    if (held?.moved) release?.(...position(event))
    pressed = held && !held.moved ? held.start : null
    held = null
  }
  // A double click is one click.
  node.onclick = (event) => pressed && event.detail < 2 && click(...pressed)
  node.onpointercancel = () => (held = null)
  node.onpointerleave = node.onblur = () => hover(null)
  // A plain wheel scrolls the page, or the notebook.
  node.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return
    event.preventDefault()
    zoom(...position(event), Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 150))
  }
  node.onkeydown = (event) => {
    if (event.target !== node || event.ctrlKey || event.metaKey) return
    cursor ??= [node.clientWidth / 2, node.clientHeight / 2]
    const [dx, dy] = (ARROWS[event.key] ?? [0, 0]).map((step) => 8 * step)
    if (event.key === "Enter" || event.key === " ") click(...cursor)
    else if ("+=-".includes(event.key)) zoom(...cursor, event.key === "-" ? 0.8 : 1.25)
    else if (!dx && !dy) return
    else if (event.shiftKey) drag(2 * dx, 2 * dy, false, cursor)
    else hover((cursor = [cursor[0] + dx, cursor[1] + dy]))
    event.preventDefault()
    event.stopPropagation()
  }
}

// The index of the nearest of some projected places within reach of a pixel, or −1.
export function nearest(pixels, x, y, reach, allowed = () => true) {
  let best = -1
  for (let i = 0; i < pixels.length; i += 3) {
    const distance = Math.hypot(pixels[i] - x, pixels[i + 1] - y)
    if (distance < reach && allowed(i)) [best, reach] = [i / 3, distance]
  }
  return best
}
