// The two groups of maps: the kernel from the probe, and the models. They share one camera.
import {ClassKey} from "./classes.js"
import {ColourBar} from "./colours.js"
import {button, element, flag, say} from "./dom.js"
import {downloadPicture} from "./download.js"
import {onResize} from "./frames.js"
import {nearest} from "./gestures.js"
import {MapGroup} from "./linked.js"
import {Player} from "./player.js"
import {PolygonEditor} from "./polygon_editor.js"
import {same} from "./tile.js"
import {ValueEditor} from "./value_editor.js"

const SHOWN = {
  mean: "The best estimate",
  sd: "How unsure the model is",
  error: "How wrong it is",
  draw: "One map that it finds plausible",
}
// Paths move at most this often, in seconds, which leaves time for answering the user.
const FRAME = 1 / 35

const KERNELS = {
  "Brownian paths": "random walks from the probe",
  "Counted kernel": "where those paths end",
  "Exact kernel": "",
  "Euclidean kernel": "",
}
const WHY = "A kernel says how much two places share. The heat kernel is the density of paths that wander for a time t, so it must go around. The in-GP is built on it."
// Below this width, in pixels, the maps scroll.
const NARROW = 620

export class ExploreView extends MapGroup {
  constructor(send) {
    super(send)
    Object.assign(this, {editor: new ValueEditor(), polygon: new PolygonEditor(send), drawings: {}, heights: [0, 0], waited: 0, key: new ClassKey(), subject: []})
    this.player = new Player(() => (this.waited = Infinity))
    ;[this.paths, this.counted, this.exact, this.euclidean] = this.kernels = Object.keys(KERNELS).map((title) => this.tile(title))
    for (const tile of this.kernels) tile.show({subtitle: KERNELS[tile.node.dataset.title]})
    this.models = []
    this.modelTiles = element("div.tiles")
    this.choices = Object.entries(SHOWN).map(([what, help]) => button(what, help, () => send({do: "show", what})))
    this.verdict = element("span.verdict")
    this.bar = new ColourBar()
    this.peaks = new ColourBar()
    const save = button("Save picture", "All the maps, as a PNG", () => downloadPicture("maps.png", this.maps))
    this.extras = [this.ruler, save, this.home, this.place]
    const title = (...parts) => element("h2", {}, ...parts)
    this.maps = element(
      "div.maps",
      {},
      element(
        "section",
        {},
        element("header", {}, title("The kernel k", element("sub", {}, "t")), element("div.buttons.layouts", {}, ...this.layouts), this.player.node),
        element("div.tiles", {}, ...this.kernels.map((tile) => tile.node), element("p.why", {}, WHY)),
        element("footer", {}, ...this.extras, this.peaks.node),
      ),
      element(
        "section",
        {},
        element("header", {}, title("The models"), element("div.buttons", {}, ...this.choices)),
        this.modelTiles,
        element("footer", {}, this.verdict, this.bar.node, this.key.node),
      ),
    )
    this.node = element("div.explore", {}, this.maps, this.polygon.node, this.editor.node)
    onResize(this.node, () => this.arrange())
    // A group's captions are all as high as its highest, so that the maps have one size.
    this.captions = new ResizeObserver(() => requestAnimationFrame(() => this.fitCaptions()))
    for (const {words} of this.kernels) this.captions.observe(words)
  }

  get isMoving() {
    return this.player.isPlaying && !this.maps.hidden && !this.maps.firstChild.hidden
  }

  get tiles() {
    return [...this.kernels, ...this.models]
  }

  move(change) {
    super.move(change)
    this.editor.close()
  }

  // A wide shape is larger in two columns than in two rows.
  arrange() {
    const [width, height] = [this.node.clientWidth, this.node.clientHeight]
    this.confine(width < NARROW ? this.subject.slice(0, 2) : this.subject)
    if (this.subject.length) return this.arrangeSubject(width, height)
    const count = Math.max(this.models.length, 5)
    const inRows = this.camera.fit(width / count - 10, height / 2 - 150)
    const inColumns = this.camera.fit(width / 2 - 200, (height - 90) / count - 4)
    const shape = Math.min(Math.max(this.camera.half[0] / this.camera.half[1], 0.8), 2.4)
    flag(this.maps, "data-layout", width < NARROW ? "scrolling" : inColumns > inRows ? "columns" : "rows")
    for (const [name, value] of Object.entries({count, shape})) this.maps.style.setProperty(`--${name}`, value)
    this.fitCaptions(true)
  }

  // One group fills the page, in as many columns as make its maps largest.
  arrangeSubject(width, height) {
    const count = this.tiles.filter(({node}) => !node.hidden).length || 1
    const size = (columns) => this.camera.fit(width / columns - 10, (height - 60) / Math.ceil(count / columns) - 66)
    const columns = width < NARROW ? 2 : [1, 2, 3, 4].reduce((best, other) => (size(other) > size(best) ? other : best))
    flag(this.maps, "data-layout", "subject")
    this.maps.style.setProperty("--count", columns)
    this.fitCaptions(true)
  }

  // A lesson may confine the page to some of the kernels, or some of the models.
  confine(titles) {
    const names = [...Object.keys(KERNELS), "Truth", ...this.models.slice(1).map(({node}) => node.dataset.title)]
    const before = this.firstTile
    this.tiles.forEach(({node}, i) => (node.hidden = titles.length > 0 && !titles.includes(names[i])))
    const [kernels, models] = this.maps.children
    kernels.hidden = this.kernels.every(({node}) => node.hidden)
    models.hidden = titles.length > 0 && !kernels.hidden
    kernels.querySelector(".why").hidden = titles.length > 0
    // The ruler and its neighbours go with the group that is shown.
    const footer = (kernels.hidden ? models : kernels).lastChild
    if (this.ruler.parentNode !== footer) footer.prepend(...this.extras)
    if (this.firstTile !== before) this.view = null
  }

  // They only grow, unless the layout changes, so that moving a slider does not move the maps.
  fitCaptions(mayShrink = false) {
    ;[this.kernels, this.models].forEach((tiles, i) => {
      this.heights[i] = Math.max(mayShrink ? 0 : this.heights[i], ...tiles.map(({words}) => Math.ceil(words.getBoundingClientRect().height)))
      this.maps.style.setProperty(`--caption-${i + 1}`, `${this.heights[i]}px`)
    })
  }

  setMesh(mesh) {
    super.setMesh(mesh)
    this.editor.close()
    this.arrange()
    for (const [name, drawing] of Object.entries(this.drawings)) this.draw(name, drawing)
  }

  set(name, value) {
    if (name === "mesh") this.setMesh(value)
    else if (name === "polygon") this.setPolygon(value)
    else if (name === "subject") ((this.subject = value), this.arrange())
    else if (name === "tool") this.setTool(value)
    else if (name === "shown") for (const choice of this.choices) flag(choice, "aria-pressed", choice.textContent === value)
    else if (name === "stale") {
      const jobs = ["paths", "paths", "kernels", "kernels", ...this.models.map((tile) => tile.content.title)]
      this.tiles.forEach((tile, i) => flag(tile.node, "aria-busy", value.includes(jobs[i])))
    } else if (["marks", "paths", "kernels", "models"].includes(name)) this.draw(name, value)
  }

  // The keyboard goes on from the new view, and is never left outside the app.
  setPolygon(polygon) {
    const [wasOpen, hadFocus] = [this.maps.hidden, this.polygon.node.matches(":focus-within")]
    this.maps.hidden = !(this.polygon.node.hidden = !polygon.tool)
    this.polygon.show(polygon)
    if (polygon.tool && !wasOpen) this.polygon.map.focus({preventScroll: true})
    else if (!polygon.tool && hadFocus) this.node.parentNode.focus({preventScroll: true})
  }

  draw(name, drawing) {
    this.drawings[name] = drawing
    const own = drawing.serial === this.mesh?.serial ? drawing : {}
    if (name === "marks") this.setMarks(own)
    else if (name === "models") this.setModels(own)
    else if (name === "kernels") {
      for (const kind of ["exact", "euclidean"]) this[kind].show({message: own.message, ...own[kind]})
      if (own.headroom) this.peaks.show("share of the peak", "kernels", 0, own.headroom)
    } else {
      if (own.probe && String(own.probe) !== this.origin) this.player.begin()
      if (own.probe) this.origin = String(own.probe)
      this.player.count = own
      this.paths.show({lines: own.lines, message: own.message})
      this.waited = Infinity
      this.counted.show({message: own.message})
      if (this.view) this.view.paths = null
    }
  }

  setMarks(marks) {
    const shownOn = {probe: this.kernels, window: this.kernels, places: this.models}
    for (const [name, tiles] of Object.entries(shownOn)) {
      if (!same(marks[name], this.marks?.[name])) tiles.forEach((tile) => (tile.isPainted = false))
    }
    this.marks = marks
    if (this.view) this.view.places = null
    this.key.show(marks.classes ?? [])
    this.showKeys()
  }

  showKeys() {
    const hasClasses = this.marks?.classes?.length > 0
    for (const choice of this.choices) choice.hidden = hasClasses
    this.bar.node.hidden = hasClasses || this.tool === "label"
  }

  setModels({panels, scale, verdict}) {
    say(this.verdict, verdict ?? "")
    if (!panels) return this.models.forEach((tile) => tile.show({}))
    const titles = (all) => all.map(({title}) => title).join()
    const areOthers = titles(panels) !== titles(this.models.map(({content}) => content))
    if (panels.length !== this.models.length) {
      // Maps that stay are left in place, since one of them may have the focus.
      for (const tile of this.models.splice(panels.length)) tile.node.remove()
      for (const {title} of panels.slice(this.models.length)) {
        this.models.push(this.tile(title))
        this.modelTiles.append(this.models.at(-1).node)
      }
      for (const {words} of this.models) this.captions.observe(words)
    }
    const palette = scale ? (scale.diverges ? "errors" : "values") : "classes"
    panels.forEach((panel, i) => this.models[i].show({...panel, palette}))
    if (areOthers) this.arrange()
    if (scale) this.bar.show(scale.legend, palette, scale.low, scale.high, scale)
  }

  setTool(tool) {
    flag(this.maps, "data-tool", (this.tool = tool))
    this.key.show(undefined, tool === "label")
    this.showKeys()
  }

  placeMarks() {
    const {places, hidden, probe, window, ring} = this.marks ?? {}
    Object.assign(this.view, {window, ring: ring && this.camera.project(ring), places: this.camera.project(places ?? []), hidden: this.camera.project(hidden ?? []), probe: probe && this.camera.project(probe)})
  }

  // Called for each frame. It paints only what has changed.
  paint(seconds) {
    if (this.isWaiting || !this.look()) return
    if (!this.view.places) this.placeMarks()
    const {view, player} = this
    if (player.isPlaying) player.advance(seconds)
    if (player.instalment && player.instalment.values !== this.counted.content.values) {
      this.counted.show(player.instalment)
    }
    if (player.isPlaying) this.waited += seconds
    if (!this.paths.node.hidden && (this.waited > FRAME || !this.paths.isPainted)) {
      this.waited = 0
      const pen = this.paths.paint(view, true)
      if (player.count.paths) player.paint(pen, (view.paths ??= this.camera.project(player.count.paths)), view)
      this.paths.paintProbe(pen, view, true)
    }
    const stale = this.tiles.filter((tile) => !tile.isPainted && !tile.node.closest("[hidden]"))
    for (const tile of stale) {
      if (this.models.includes(tile)) tile.paintObservations(tile.paint(view), view)
      else tile.paintProbe(tile.paint(view), view, tile === this.counted)
    }
    if (stale.length) this.point(this.pointer)
  }

  observationAt(x, y, reach) {
    if (!this.view.places) this.placeMarks()
    return nearest(this.view.places, x, y, reach, (i) => this.view.raster.shows(this.view.places, i))
  }

  point(pointer) {
    super.point(pointer, pointer && this.view ? this.observationAt(...pointer, 5) : -1)
  }

  click(tile, x, y) {
    if (!this.marks?.tags) return
    this.editor.close()
    const {serial, tags, values, samples, classes} = this.marks
    const picked = this.view.raster.pick(x, y)
    const own = this.observationAt(x, y, this.tool === "erase" ? 12 : 5)
    const ask = (value, action) =>
      this.editor.open(tile.map, x, y, value, (typed) => this.send({...action, serial, value: typed}))
    if (this.tool === "erase") this.send(own < 0 ? {do: "erase nothing"} : {do: "erase", serial, tag: tags[own]})
    else if (this.tool === "label" && own >= 0 && classes.length) this.send({do: "relabel", serial, tag: tags[own], name: this.key.chosen})
    else if (this.tool === "observe" && own >= 0 && !classes.length) ask(Number(values[own].toPrecision(10)), {do: "change", tag: tags[own]})
    else if (!picked) this.send({do: "miss"})
    else if (this.tool === "observe" && !samples && !classes.length) ask("", {do: "observe", ...picked})
    else this.send({do: this.tool, serial, name: this.key.chosen ?? "", ...picked})
  }
}
