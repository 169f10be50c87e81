// @ts-check
// The component: it hands each parameter to the view of its kind, and sends back what the user does.
import {adopt} from "../../component.js"
import {Answer} from "./answer.js"
import {AtlasView} from "./atlas.js"
import {element} from "./dom.js"
import {ExploreView} from "./explore.js"
import {animate} from "./frames.js"
import {GridView} from "./grid.js"
import {unpack} from "./packets.js"

const VIEWS = {explore: ExploreView, grid: GridView, atlas: AtlasView}
const DRAWINGS = ["mesh", "marks", "paths", "kernels", "models", "polygon", "cards", "atlas"]

// A view has a node, set(name, value), paint(seconds) and isMoving.
export function render({model, view: host}) {
  adopt(host)
  const send = (action) => model.send_msg(action)
  const view = new VIEWS[model.kind](send, model)
  const node = element("div.frame", {tabindex: -1}, view.node)
  const wake = animate(node, view)
  const answer = new Answer(view, wake)
  const expect = () => model.kind === "explore" && answer.expect()
  addEventListener("ingp-slide", expect)
  model.on("remove", () => removeEventListener("ingp-slide", expect))
  for (const name of [...DRAWINGS, "tool", "shown", "stale", "subject"]) {
    const update = () => answer.set(name, DRAWINGS.includes(name) ? unpack(model[name]) : model[name])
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
    const isTyping = path[0].matches("input[type=text], textarea")
    if (event.key === "z" && (event.ctrlKey || event.metaKey) && !isTyping) send({do: "undo"})
  }
  document.addEventListener("keydown", react, {capture: true})
  model.on("remove", () => document.removeEventListener("keydown", react, {capture: true}))
}
