// Painting goes on only while something moves and can be seen, so a still page costs nothing.

// In milliseconds: how long it goes on after an event, while the layout settles.
const AWAKE = 100

// This gives wake(), for when the view has changed.
export function animate(node, view) {
  let [frame, before, until, isInSight] = [null, null, 0, true]

  function paint(now) {
    // The browser calls this only while the tab is visible. In a notebook, the cell must be too.
    const shown = isInSight && !document.hidden
    until ??= now + AWAKE
    frame = now < until || (shown && view.isMoving) ? requestAnimationFrame(paint) : null
    const seconds = Math.min((now - (before ?? now)) / 1000, 0.5)
    before = frame && now
    if (shown) view.paint(seconds)
  }

  function wake() {
    until = null
    frame ??= requestAnimationFrame(paint)
  }

  for (const type of ["pointerdown", "pointermove", "pointerup", "click", "keydown", "wheel", "resize"]) {
    node.addEventListener(type, wake, {capture: true, passive: true})
  }
  document.addEventListener("visibilitychange", wake)
  new IntersectionObserver((entries) => ((isInSight = entries.at(-1).isIntersecting), wake())).observe(node)
  return wake
}

// Calls `react` when a node changes its size, and has the page painted.
export function onResize(node, react) {
  new ResizeObserver(() => (react(), node.dispatchEvent(new Event("resize")))).observe(node)
}
