// @ts-check
// The component: it hands each parameter to the view of its kind, and sends back what the user does.
import {AtlasView} from "./atlas.js"
import {element} from "./dom.js"
import {ExploreView} from "./explore.js"
import {animate} from "./frames.js"
import {GridView} from "./grid.js"
import {NearbyTimes} from "./nearby_times.js"
import {unpack} from "./packets.js"

const VIEWS = {explore: ExploreView, grid: GridView, atlas: AtlasView}
const DRAWINGS = ["mesh", "marks", "paths", "kernels", "models", "nearby", "polygon", "cards", "atlas"]

// A view has a node, set(name, value), paint(seconds) and isMoving.
export function render({model, view: host}) {
  // Else Bokeh 3.9 takes a model that came late for the browser's own, and sends all of it back.
  host.model.document._new_models?.delete(host.model)
  const send = (action) => model.send_msg(action)
  const view = new VIEWS[model.kind](send, model)
  const node = element("div.frame", {tabindex: -1}, view.node)
  const wake = animate(node, view)
  const times = new NearbyTimes((name, value) => (view.set(name, value), wake()))
  const slide = (event) => times.slide(event.detail)
  addEventListener("ingp-slide", slide)
  model.on("remove", () => removeEventListener("ingp-slide", slide))
  for (const name of [...DRAWINGS, "tool", "shown", "stale"]) {
    const update = () => times.set(name, DRAWINGS.includes(name) ? unpack(model[name]) : model[name])
    model.on(name, update)
    update()
  }
  listenForKeys(node, model, send)
  return node
}

// Keys that work anywhere in the app that holds these maps. Of its pages, only the first to hear acts.
function listenForKeys(node, model, send) {
  const react = (event) => {
    let app = node
    while (app && !app.matches(".ingp-explorer, .ingp-maps")) app = app.getRootNode().host
    const path = event.composedPath()
    if (!path.includes(app ?? node) || event.isHeard) return
    event.isHeard = true
    if (event.key === "Escape") send({do: "shrink"})
    const isTyping = path[0].matches("input[type=text], input[type=number], textarea")
    if (event.key === "z" && (event.ctrlKey || event.metaKey) && !isTyping) send({do: "undo"})
  }
  document.addEventListener("keydown", react, {capture: true})
  model.on("remove", () => document.removeEventListener("keydown", react, {capture: true}))
}
