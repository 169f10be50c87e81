// @ts-check
// Keeps the keyboard's focus within the app, and gives a screen reader the roles and states that the
// widgets lack. Bokeh replaces, hides and disables elements without regard to either.

const APP = ".ingp-explorer, .ingp-maps"
const FOCUSABLE = ":is(button, input, select, summary, [tabindex='0']):not(:disabled)"
// In milliseconds: how long the page has to stand still, before it is looked over.
const SETTLED = 80

// The element that last had the focus in the app, and then its ancestors.
let trail = []
let timer

function ancestry(node) {
  return node ? [node, ...ancestry(node.parentElement ?? node.getRootNode().host)] : []
}

function focused() {
  let node = document.activeElement
  while (node?.shadowRoot?.activeElement) node = node.shadowRoot.activeElement
  return node
}

function* descendants(node) {
  yield node
  for (const child of (node.shadowRoot ?? node).children) yield* descendants(child)
}

const canFocus = (node) => node.matches(FOCUSABLE) && node.checkVisibility()

function remember(node) {
  const line = ancestry(node)
  trail = line.some((one) => one.matches(APP)) ? line : []
}

// If the focused element has gone, the nearest one that is left takes its place.
function keepFocus() {
  const now = focused()
  if (now !== document.body && now?.checkVisibility() && !now.matches(":disabled")) return remember(now)
  for (const ancestor of trail.filter((node) => node.isConnected && ancestry(node).some((one) => one.matches(APP)))) {
    const heir = [...descendants(ancestor)].find(canFocus)
    if (heir) return heir.focus({preventScroll: true}), remember(heir)
  }
}

function describeWidgets() {
  for (const {model, shadow_el: root} of Bokeh.index.all_views()) {
    if (!model.css_classes?.some((name) => ["tabs", "choices", "fold", "rows"].includes(name))) continue
    root.querySelector(".tabulator-tableholder")?.setAttribute("role", "rowgroup")
    root.querySelector(".tabulator-table")?.setAttribute("role", "none")
    root.querySelector(".bk-header")?.setAttribute("role", "tablist")
    for (const tab of root.querySelectorAll(".bk-tab")) {
      tab.setAttribute("role", "tab")
      tab.setAttribute("aria-selected", tab.matches(".bk-active"))
    }
    for (const button of root.querySelectorAll(".bk-btn")) {
      if (model.css_classes.includes("fold")) button.setAttribute("aria-expanded", model.css_classes.includes("open"))
      else button.setAttribute("aria-pressed", button.matches(".bk-active"))
    }
  }
}

function lookSoon() {
  clearTimeout(timer)
  timer = setTimeout(() => (keepFocus(), describeWidgets()), SETTLED)
}

if (!window.ingpExplorerPages) {
  window.ingpExplorerPages = new WeakSet()
  // A click on plain words takes the focus away on purpose, and a finger needs none.
  addEventListener("pointerdown", () => (trail = []), {capture: true})
  for (const type of ["click", "keydown", "keyup"]) {
    addEventListener(type, (event) => {
      const isTouch = event instanceof PointerEvent && event.pointerType === "touch"
      if (focused() !== document.body && !isTouch) remember(focused())
    }, {capture: true})
  }
}
for (const page of Bokeh.documents) {
  if (window.ingpExplorerPages.has(page)) continue
  window.ingpExplorerPages.add(page)
  page.on_change(lookSoon)
  page.idle.connect(lookSoon)
}
lookSoon()
