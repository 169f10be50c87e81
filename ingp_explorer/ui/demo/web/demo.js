// @ts-check
// The demo takes the server's part: it hears what the user does, and hands drawings to the live maps.
import {coordinates, element, flag, say} from "../../linked_maps/web/dom.js"
import {ExploreView} from "../../linked_maps/web/explore.js"
import {animate} from "../../linked_maps/web/frames.js"
import {unpack} from "../../linked_maps/web/packets.js"
import {Counter} from "./counting.js"
import {levelled} from "./levels.js"
import {Slider} from "./sliders.js"
import {heatKernel, straightKernel} from "./smooth_kernels.js"
import {Terrain} from "./terrain.js"

const SLIDERS = {
  paths: ["Paths N", "More paths make the count less noisy."],
  window: ["Window w", "How near a path must end to count."],
  time: ["Diffusion time t", "Longer walks give smoother maps."],
}
// Down to this share of the shortest time that the modes resolve, their sum is good to about 15%.
const ROUGH = 1 / 3

// The app's maps, on a page that scrolls and without the buttons that need Python or a download.
class DemoView extends ExploreView {
  constructor(send) {
    super(send)
    this.choices[0].parentNode.remove()
    this.ruler.nextSibling.remove()
  }

  arrange() {
    const [across, up] = this.camera.half
    flag(this.maps, "data-layout", "scrolling")
    this.maps.style.setProperty("--shape", Math.min(Math.max(across / up, 0.8), 2.4))
    this.fitCaptions(true)
  }
}

class Demo {
  constructor(content, node) {
    this.content = content
    this.terrain = new Terrain(content.terrain)
    this.view = new DemoView((action) => this.hear(action))
    const {terrain, view} = this
    this.sliders = Object.fromEntries(Object.entries(SLIDERS).map(([name, [label, help]]) => [name, new Slider(name, label, help, content.sliders[name], () => this.showSoon())]))
    this.notice = element("p.notice", {role: "status"})
    node.append(element("div.sliders", {}, ...Object.values(this.sliders).map((slider) => slider.node)), this.notice, view.node)
    this.wake = animate(node, view)
    this.counter = new Counter(terrain, content.dt, content.seed, (drawing) => this.draw("paths", {...drawing, probe: [this.source]}))
    // The scene's own probe comes after the sites. Later ones are sites, where the modes are known.
    this.source = terrain.holders.length
    this.start = terrain.start ?? terrain.nearest([...terrain.sites.slice(-terrain.dimensions)])
    this.panels = content.models.panels?.map((panel) => panel && opened(panel))
    if (!this.panels) view.modelTiles.parentNode.replaceChildren(element("p.hint", {}, content.models.reason))
    view.set("tool", "probe")
    this.layOut(content.flat)
    this.tellProbe(content.probe)
  }

  hear({do: what, triangle, shares, flat}) {
    if (what === "lay flat") this.layOut(flat)
    else if (what === "probe") this.moveProbe(triangle, shares)
    else if (what === "miss") say(this.notice, "That is outside the space, so the probe stays where it was.")
  }

  layOut(isFlat) {
    this.layout = this.content.layouts.at(isFlat ? -1 : 0)
    this.ground = Float32Array.from([...this.layout.mesh.vertices, ...this.terrain.places])
    this.view.set("mesh", this.layout.mesh)
    this.show()
  }

  // It goes to the nearest corner, but not onto a shore that would absorb every path at once.
  moveProbe(triangle, shares) {
    const {terrain, layout: {mesh}} = this
    const corners = [0, 1, 2].map((k) => ({site: mesh.triangles[3 * triangle + k], merit: shares[k]})).filter(({site}) => terrain.holders[site] >= 0)
    if (!corners.length) return
    const deepest = terrain.shore && Math.max(...corners.map(({site}) => terrain.shore[site]))
    const {site} = corners.filter(({site}) => !terrain.shore || terrain.shore[site] >= deepest / 4).sort((a, b) => b.merit - a.merit)[0]
    Object.assign(this, {source: site, start: terrain.atSite(site)})
    const width = mesh.points ? mesh.points.length / terrain.holders.length : 0
    this.tellProbe(width ? [...mesh.points.slice(width * site, width * (site + 1))] : [])
    this.show()
  }

  tellProbe(point) {
    const {points} = this.layout.mesh
    say(this.notice, `${points ? `The probe is at (${coordinates(point, points)})` : "The white dot is the probe"}. Click to move it.`)
  }

  // A slider may move many times in one frame.
  showSoon() {
    this.frame ??= requestAnimationFrame(() => ((this.frame = null), this.show()))
  }

  show() {
    const {content: {models}, layout, source, sliders: {paths, window, time}} = this
    const {vertices} = layout.mesh
    const probe = 3 * source < vertices.length ? vertices.slice(3 * source, 3 * source + 3) : layout.probe
    // With no tags, the maps would not answer a click.
    this.draw("marks", {...layout, probe, window: window.value, tags: [], values: models.values, classes: []})
    const describe = this.showKernels(time.value)
    if (this.panels) {
      const {panel, ...rest} = models.stops[time.stop]
      this.draw("models", {...rest, panels: this.panels.map((fixed) => fixed ?? opened(panel))})
    }
    this.counter.ask({start: this.start, t: time.value, nPaths: paths.value, window: window.value, vertices: this.ground, describe})
  }

  // This gives what makes a map of a count, on the heat kernel's scale and with its error.
  showKernels(t) {
    const {content: {modes, headroom}, terrain, source} = this
    const peakOf = (values) => values.reduce((a, b) => Math.max(a, b), 1e-300)
    const map = (values, peak, lines) => ({values: values.subarray(0, terrain.holders.length), palette: "kernels", low: 0, high: headroom * peak, lines})
    const [heat, straight] = [t >= ROUGH * modes.shortest && heatKernel(modes, source, t), straightKernel(terrain, source, t)]
    const peak = peakOf(heat || straight)
    const exact = heat ? map(heat, peak, ["stays within the space", ...(t < modes.shortest ? ["rough at so short a t"] : [])]) : {message: "So short a time needs the full app."}
    this.draw("kernels", {headroom, exact: {...exact, title: modes.title}, euclidean: map(straight, peakOf(straight), ["goes in straight lines"])})
    return (values, counted) => {
      const error = heat && relativeError(values, heat, terrain.weights)
      return map(values, peak, [counted, ...(heat && error < 1000 ? [`${Math.round(100 * error)}% from ${modes.method}`] : [])])
    }
  }

  draw(name, drawing) {
    this.view.set(name, {...drawing, serial: this.layout.mesh.serial})
    this.wake()
  }
}

function opened(panel) {
  return {...panel, values: panel.values && levelled(panel.values)}
}

function relativeError(estimate, truth, weights) {
  const integral = (term) => weights.reduce((sum, weight, i) => sum + weight * term(i) ** 2, 0)
  return Math.sqrt(integral((i) => estimate[i] - truth[i]) / integral((i) => truth[i]))
}

function embedded() {
  const text = atob(document.getElementById("packet").textContent)
  const bytes = new Uint8Array(text.length)
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i)
  return unpack(bytes.buffer)
}

{
  const [content, node] = [embedded(), document.getElementById("demo")]
  say(document.getElementById("description"), content.description)
  Object.assign(node, {demo: new Demo(content, node)})
}
