// The Atlas view: one path, on the cloud and in its current chart at once.
import {Camera} from "./camera.js"
import {ColourBar, INK, PACKED} from "./colours.js"
import {button, disc, element, flag, penFor, say} from "./dom.js"
import {onResize} from "./frames.js"
import {listen} from "./gestures.js"
import {Raster} from "./raster.js"
import {Tile, trace} from "./tile.js"

const STEPS_A_SECOND = 30
const TRAIL = 250
// Beyond the edge of the space, and beyond where the map can be trusted, packed for a canvas.
const BLANKS = {"-1": 0xffffffff, "-2": 0xffd9d9d9}

const chartColour = (number) => PALETTES.charts[number % 256]

// A chart's number is a name, so each pixel takes that of its triangle's nearest corner.
function snapToCorners({inside, second, third}) {
  for (const p of inside) {
    const most = Math.max(1 - second[p] - third[p], second[p], third[p])
    second[p] = Number(second[p] === most)
    third[p] = Number(!second[p] && third[p] === most)
  }
}

export class AtlasView {
  constructor() {
    Object.assign(this, {camera: new Camera(), drawing: {}, content: {}, clock: 0, view: null})
    this.cloud = new Tile("The cover")
    this.chart = new Tile("Chart")
    this.summary = element("span")
    this.thumbnails = element("div.thumbnails")
    this.isMoving = !matchMedia("(prefers-reduced-motion: reduce)").matches
    this.toggle = button(this.isMoving ? "Pause" : "Play", "Stop or start the path", () => {
      say(this.toggle, (this.isMoving = !this.isMoving) ? "Pause" : "Play")
    })
    const bar = new ColourBar()
    bar.show("magnification", "stretch", 0, 2)
    const key = "Dots take the colour of their own chart, so other colours mark the overlaps. White is beyond the edge, and grey is beyond the map's variance boundary."
    this.node = element(
      "section.atlas",
      {},
      element("header", {}, element("h2", {}, "The atlas"), this.summary, element("div.buttons", {}, this.toggle)),
      element("div.pair", {}, this.cloud.node, this.chart.node),
      element("footer", {}, element("span.hint", {}, key), bar.node),
      this.thumbnails,
    )
    const move = (change) => (change(), (this.view = null))
    listen(this.cloud.map, {
      drag: (dx, dy, slides) => move(() => this.camera.drag(dx, dy, slides)),
      zoom: (x, y, factor) => move(() => this.camera.zoomAt(x, y, factor)),
      hover: () => {},
      click: () => {},
    })
    onResize(this.cloud.map, () => (this.view = null))
  }

  set(name, value) {
    if (name === "mesh") this.show(value, this.drawing)
    else if (name === "atlas") this.show(this.mesh, value)
    else if (name === "stale") for (const {node} of [this.cloud, this.chart]) flag(node, "aria-busy", value.length > 0)
  }

  show(mesh, drawing) {
    const content = drawing.serial === mesh?.serial ? drawing : {}
    Object.assign(this, {mesh, drawing, content, view: null, clock: 0, chosen: null})
    say(this.summary, content.summary ?? "")
    this.cards = new Map((content.charts ?? []).map((chart) => [chart.number, this.card(chart)]))
    this.thumbnails.replaceChildren(...[...this.cards.values()].map((card) => card.node))
    this.node.classList.toggle("empty", !content.charts)
    if (!content.charts) return
    this.camera.aim(mesh, false)
    const values = Float32Array.from(content.owners, (number) => (number % 256) + 0.5)
    this.cloud.show({values, low: 0, high: 256, palette: "charts", lines: ["Each colour is the core of one chart."]})
  }

  card(chart) {
    const side = Math.sqrt(chart.picture.length)
    const picture = element("canvas", {width: side, height: side})
    const image = new ImageData(side, side)
    const colour = (factor) => BLANKS[factor] ?? 0xff000000 | PACKED.stretch[Math.min(factor * 128, 255) | 0]
    new Uint32Array(image.data.buffer).set(Uint32Array.from(chart.picture, colour))
    picture.getContext("2d").putImageData(image, 0, 0)
    const canvas = element("canvas")
    const node = button(canvas, `Chart ${chart.number + 1}. Click to hold it, and again to follow the path.`, () => {
      this.chosen = this.chosen === chart.number ? null : chart.number
    })
    node.style.borderColor = chartColour(chart.number)
    const card = {chart, picture, node}
    this.paintChart(penFor(canvas, {width: 60, height: 60, density: 2}), card, 60, 60, 0.9)
    return card
  }

  // Returns the function from latents to pixels.
  paintChart(pen, {chart, picture}, width, height, radius) {
    const side = Math.min(width, height)
    const at = (pairs, i) => [
      width / 2 + ((pairs[2 * i] - chart.middle[0]) / chart.half) * (side / 2),
      height / 2 - ((pairs[2 * i + 1] - chart.middle[1]) / chart.half) * (side / 2),
    ]
    pen.clearRect(0, 0, width, height)
    pen.drawImage(picture, (width - side) / 2, (height - side) / 2, side, side)
    chart.owners.forEach((owner, i) => {
      const isCore = owner === chart.number
      disc(pen, ...at(chart.points, i), radius * (isCore ? 1.3 : 1), chartColour(owner), isCore && radius > 2 ? INK : null)
    })
    return at
  }

  paint(seconds) {
    const {camera, content, mesh} = this
    if (!content.charts || !this.cloud.map.clientWidth || !this.cloud.map.clientHeight) return
    if (this.isMoving) this.clock += seconds * STEPS_A_SECOND
    const now = Math.floor(this.clock) % content.visited.length
    const number = this.chosen ?? content.visited[now]
    if (this.view && now === this.now && number === this.number) return
    Object.assign(this, {now, number})
    if (!this.view) {
      camera.resize(this.cloud.map.clientWidth, this.cloud.map.clientHeight)
      const raster = new Raster(mesh, camera)
      snapToCorners(raster)
      const outline = trace(new Path2D(), camera.project(mesh.outline), raster, Infinity)
      this.view = {camera, raster, outline, sites: mesh.discs ? null : camera.project(mesh.vertices), path: camera.project(content.path)}
      this.cloud.isPainted = false
    }
    const first = Math.max(now - TRAIL, 0)
    const follow = (pen, from, at) => {
      pen.beginPath()
      for (let i = from; i <= now; i++) pen.lineTo(...at(i))
      Object.assign(pen, {strokeStyle: INK, lineWidth: 1.2})
      pen.stroke()
      disc(pen, ...at(now), 6, chartColour(content.visited[now]), INK, 2)
    }
    follow(this.cloud.paint(this.view, true), first, (i) => this.view.path.subarray(3 * i, 3 * i + 2))

    const card = this.cards.get(number)
    const pen = penFor(this.chart.canvas, camera)
    const at = this.paintChart(pen, card, camera.width, camera.height, 3.5)
    let entered = now
    while (entered > first && content.visited[entered - 1] === number) entered--
    if (content.visited[now] === number) follow(pen, entered, (i) => at(content.latents, i))
    let hops = 0
    for (let i = 1; i <= now; i++) hops += content.visited[i] !== content.visited[i - 1]
    const line = card.chart.is_bad ? "It folds the cloud onto itself, so the path leaves the points." : `The path has changed chart ${hops} time${hops === 1 ? "" : "s"}.`
    this.chart.show({title: `Chart ${number + 1}`, lines: [line]})
    for (const [other, {node}] of this.cards) node.classList.toggle("current", other === number)
  }
}
