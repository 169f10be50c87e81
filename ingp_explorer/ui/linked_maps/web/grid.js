// A page of the Estimator or Samples view: charts, and maps of the present space.
import {ColourBar, INK} from "./colours.js"
import {element, flag} from "./dom.js"
import {onResize} from "./frames.js"
import {nearest} from "./gestures.js"
import {MapGroup} from "./linked.js"
import {Transport} from "./player.js"

const HANDLE = 12

export class GridView extends MapGroup {
  constructor(send) {
    super(send)
    Object.assign(this, {figures: [], tiles: [], charts: [], drawing: {}, clock: 0, held: -1, busy: {}})
    this.transport = new Transport(() => this.step(), () => (this.clock = 0))
    this.grid = element("div.cards")
    this.tools = element("div.tools", {}, element("div.buttons.layouts", {}, ...this.layouts), this.ruler, this.home, this.place)
    this.node = element("section.gallery", {}, this.grid, element("footer", {}, this.tools, this.transport.node))
    onResize(this.grid, () => this.arrange())
  }

  get isMoving() {
    return this.transport.isPlaying && this.charts.some(({content}) => content.captions && (content.loops || this.clock < content.seconds))
  }

  setStatus({view, busy}) {
    Object.assign(this, {page: view, busy})
    for (const {node, content} of this.figures) flag(node, "aria-busy", content.lane in busy)
  }

  show(latest) {
    const drawing = latest.view === this.page && latest.serial === this.mesh?.serial ? latest : {}
    if (drawing.edition === this.drawing.edition) return
    // While paused, a new page shows how it ends.
    if (drawing.view !== this.drawing.view) this.clock = this.transport.isPlaying ? 0 : 39.9
    this.drawing = drawing
    const figures = (drawing.cards ?? []).map((card, i) => {
      const [old, isMap] = [this.figures[i], card.kind === "map"]
      const figure = old && old instanceof Chart !== isMap ? old : isMap ? this.mapCard(card.title) : new Chart(this.send)
      if (figure !== old) this.view = null
      figure.show(card)
      figure.isPainted = false
      figure.bar?.show("", card.palette, card.low, card.high)
      figure.node.classList.toggle("wide", Boolean(card.wide))
      flag(figure.node, "aria-busy", card.lane in this.busy)
      return figure
    })
    this.figures.forEach((old, i) => old !== figures[i] && (figures[i] ? old.node.replaceWith(figures[i].node) : old.node.remove()))
    this.grid.append(...figures.slice(this.figures.length).map(({node}) => node))
    Object.assign(this, {figures, tiles: figures.filter(({bar}) => bar), charts: figures.filter(({bar}) => !bar), held: -1})
    this.tools.hidden = !this.tiles.length
    this.transport.node.hidden = !this.charts.some(({content}) => content.captions)
    this.arrange()
  }

  mapCard(title) {
    const tile = Object.assign(this.tile(title), {bar: new ColourBar()})
    tile.heading.after(tile.bar.node)
    return tile
  }

  // Two columns or three, whichever makes the maps larger.
  arrange() {
    const [width, height] = [this.grid.clientWidth, this.grid.clientHeight]
    const size = (columns) => this.camera.fit(width / columns - 16, height / (6 / columns) - 62)
    const isThree = this.figures.length > 4 && width > 700 && (this.tiles.length ? size(3) > size(2) : width > 900)
    this.grid.classList.toggle("two", !isThree)
    // Six maps come in threes that belong together.
    this.grid.classList.toggle("down", !isThree && this.tiles.length === 6)
    this.grid.classList.toggle("charts", !this.tiles.length)
  }

  step() {
    const chart = this.charts.find(({content}) => content.captions)
    if (chart) this.clock += chart.content.seconds / chart.content.captions.length
  }

  paint(seconds) {
    if (this.isMoving) this.clock += seconds
    for (const chart of this.charts) chart.paint(this.clock)
    if (!this.look()) return
    const {camera} = this
    for (const tile of this.tiles.filter((own) => !own.isPainted)) {
      const {places, probe, handles} = tile.content
      const pen = tile.paint(this.view)
      if (places) tile.paintObservations(pen, {...this.view, places: camera.project(places)})
      if (probe) tile.paintProbe(pen, {...this.view, probe: camera.project(probe)}, false)
      if (handles) this.paintHandles(pen, camera.project(handles))
    }
  }

  paintHandles(pen, pixels) {
    if (this.held >= 0 && this.pointer) pixels.set([...this.pointer, Infinity], 3 * this.held)
    for (let i = 0; i < pixels.length; i += 3) {
      const [x, y] = [pixels[i], pixels[i + 1]]
      Object.assign(pen, {fillStyle: i === 3 * this.held ? "#fff" : "#ff7f0e", strokeStyle: INK, lineWidth: 1.2})
      pen.globalAlpha = this.view.raster.shows(pixels, i) ? 1 : 0.25
      pen.beginPath()
      for (const [dx, dy] of [[0, -8], [7, 5], [-7, 5], [0, -8]]) pen.lineTo(x + dx, y + dy)
      pen.fill()
      pen.stroke()
    }
    pen.globalAlpha = 1
  }

  handleAt(tile, x, y) {
    const pixels = this.camera.project(tile.content.handles ?? [])
    return this.view ? nearest(pixels, x, y, HANDLE, (i) => this.view.raster.shows(pixels, i)) : -1
  }

  hold(index) {
    this.held = index
    for (const tile of this.tiles) tile.isPainted &&= !tile.content.handles
  }

  point(pointer) {
    super.point(pointer)
    if (this.held >= 0) this.hold(this.held)
  }

  press(tile, x, y) {
    this.pressed = this.handleAt(tile, x, y)
  }

  drag(dx, dy, slides, pointer) {
    if (!(this.pressed >= 0)) return super.drag(dx, dy, slides)
    this.held = this.pressed
    this.point(pointer)
  }

  release(x, y) {
    const picked = this.view?.raster.pick(x, y)
    if (this.held >= 0) this.send(picked ? {do: "move inducing", serial: this.mesh.serial, index: this.held, ...picked} : {do: "miss"})
    // A point that was moved stays under the pointer until the new maps come.
    if (picked) this.held = -1
    else this.hold(-1)
    this.pressed = -1
  }

  click(tile, x, y) {
    const picked = this.view.raster.pick(x, y)
    this.pressed = -1
    if (this.held >= 0) this.release(x, y)
    else if (tile.content.handles) this.hold(this.handleAt(tile, x, y))
    else if (tile.content.probe) this.send(picked ? {do: "probe", serial: this.mesh.serial, ...picked} : {do: "miss"})
  }
}
