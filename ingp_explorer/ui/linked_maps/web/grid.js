// A page of the Estimator or Samples view: maps of the present space, among Bokeh's charts.
import {ChartCard} from "./chart_card.js"
import {ColourBar, INK} from "./colours.js"
import {element, flag} from "./dom.js"
import {onResize} from "./frames.js"
import {nearest} from "./gestures.js"
import {MapGroup} from "./linked.js"
import {Transport} from "./player.js"

// In pixels: how near a press must be to an inducing point.
const HANDLE = 12

export class GridView extends MapGroup {
  constructor(send, model) {
    super(send)
    Object.assign(this, {cards: [], tiles: [], drawing: {}, stale: [], subject: [], held: -1})
    this.charts = model.get_child("charts").map((node, i) => new ChartCard(node, model.charts[i]))
    this.transport = new Transport(() => this.step(), () => (this.clock = 0))
    // While paused, a new page shows how it ends.
    this.clock = this.transport.isPlaying ? 0 : 39.9
    this.grid = element("div.cards")
    this.tools = element("div.tools", {}, element("div.buttons.layouts", {}, ...this.layouts), this.ruler, this.home, this.place)
    this.node = element("section.gallery", {}, this.grid, element("footer", {}, this.tools, this.transport.node))
    onResize(this.grid, () => this.arrange())
    this.captions = new ResizeObserver(() => requestAnimationFrame(() => this.fitCaptions()))
  }

  get isMoving() {
    return this.transport.isPlaying && this.charts.some(({content}) => content.captions && (content.loops || this.clock < content.seconds))
  }

  set(name, value) {
    if (name === "mesh") this.setMesh(value)
    else if (name === "cards") this.drawing = value
    else if (name === "stale") this.stale = value
    else if (name === "subject") this.subject = value
    if (["mesh", "cards", "subject"].includes(name)) this.show(this.drawing)
    for (const {node, content} of this.cards) flag(node, "aria-busy", this.stale.includes(content.job))
  }

  show({cards = [], serial}) {
    if (!this.cards.length) this.build(cards)
    cards.forEach((content, i) => {
      const card = this.cards[i]
      if (!card.bar) return card.show(content)
      card.show(serial === this.mesh?.serial ? content : {title: content.title})
      card.isPainted = false
      card.bar.node.hidden = card.enlarge.hidden = !card.content.values
      if (card.content.values) card.bar.show("", content.palette, content.low, content.high)
    })
    this.held = -1
    this.transport.node.hidden = !this.charts.some(({content}) => content.captions)
    this.arrange()
  }

  build(cards) {
    const charts = [...this.charts]
    this.cards = cards.map(({cell}) => (cell === "map" ? this.mapCard() : charts.shift()))
    this.tiles = this.cards.filter(({bar}) => bar)
    this.cards.forEach(({node, words}, i) => {
      node.classList.toggle("wide", cards[i].cell === "wide chart")
      this.grid.append(node)
      this.captions.observe(words)
    })
  }

  mapCard() {
    const tile = Object.assign(this.tile(""), {bar: new ColourBar()})
    tile.heading.after(tile.bar.node)
    return tile
  }

  // One column on a phone. Otherwise two or three, whichever makes the maps larger.
  arrange() {
    const [width, height] = [this.grid.clientWidth, this.grid.clientHeight]
    const size = (columns) => this.camera.fit(width / columns - 16, height / (6 / columns) - 62)
    const isThree = !this.subject.length && this.cards.length > 4 && width > 700 && (this.tiles.length ? size(3) > size(2) : width > 900)
    const columns = width < 520 ? 1 : isThree ? 3 : 2
    flag(this.grid, "data-columns", columns)
    const titles = this.subject.slice(0, columns)
    for (const {node} of this.cards) node.hidden = titles.length > 0 && !titles.includes(node.dataset.title)
    this.tools.hidden = !this.firstTile
    // Six maps come in threes that belong together.
    this.grid.classList.toggle("down", columns === 2 && this.tiles.length === 6)
    this.grid.classList.toggle("subject", this.subject.length > 0)
    this.grid.classList.toggle("charts", !this.tiles.length)
    if (this.width !== (this.width = width)) this.fitCaptions(0)
  }

  // The captions are all as high as the highest, so that the maps have one size.
  fitCaptions(least = this.captionHeight ?? 0) {
    this.captionHeight = Math.max(least, ...this.cards.map(({words}) => words.offsetHeight))
    this.grid.style.setProperty("--caption", `${this.captionHeight + 2}px`)
  }

  step() {
    const chart = this.charts.find(({content}) => content.captions)
    if (chart) this.clock += chart.content.seconds / chart.content.captions.length
  }

  paint(seconds) {
    if (this.isMoving) this.clock += seconds
    for (const chart of this.charts) chart.play(this.clock)
    if (!this.look()) return
    const {camera} = this
    for (const tile of this.tiles.filter(({isPainted}) => !isPainted)) {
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
