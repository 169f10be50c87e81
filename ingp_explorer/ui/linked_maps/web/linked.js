// Maps of one mesh and one size that share a camera and a pointer.
import {Camera} from "./camera.js"
import {button, coordinates, element, flag, isDark, say} from "./dom.js"
import {onResize} from "./frames.js"
import {listen} from "./gestures.js"
import {addLimb} from "./globe.js"
import {Raster} from "./raster.js"
import {Tile, trace} from "./tile.js"

// A subclass has `tiles`, and click(tile, x, y). It may take over press, drag and release.
export class MapGroup {
  constructor(send) {
    this.send = send
    this.camera = new Camera()
    this.view = null
    this.pointer = null
    this.home = button("Reset view", "Drag to move or turn the maps; Ctrl + wheel zooms", () => this.move((c) => c.reset()))
    this.home.hidden = true
    this.layouts = [["3D", "Drag to turn it"], ["Flat", "The chart, the section or the sea, laid flat"]].map(([label, help], i) =>
      button(label, help, () => send({do: "lay flat", flat: i === 1})),
    )
    this.picture = element("canvas.picture")
    this.place = element("span.place")
    this.ruler = element("span.ruler")
    matchMedia("(prefers-color-scheme: dark)").onchange = () => ((this.view = null), this.node.dispatchEvent(new Event("resize")))
  }

  tile(title) {
    const {camera} = this
    const tile = new Tile(title, ({node}) => this.send({do: "enlarge", title: node.dataset.title, angles: [camera.yaw, camera.pitch], isDark: isDark(node)}))
    onResize(tile.map, () => tile === this.firstTile && (this.view = null))
    listen(tile.map, {
      press: (x, y) => this.press?.(tile, x, y),
      drag: (...how) => this.drag(...how),
      release: (x, y) => this.release?.(x, y),
      zoom: (x, y, factor) => this.move((camera) => camera.zoomAt(x, y, factor)),
      hover: (pointer) => {
        this.point(pointer)
        this.showPicture(tile, pointer)
      },
      click: (x, y) => this.look() && this.click(tile, x, y),
    })
    return tile
  }

  // A lesson may hide some of the maps.
  get firstTile() {
    return this.tiles.find(({node}) => !node.closest("[hidden]"))
  }

  drag(dx, dy, slides) {
    this.move((camera) => camera.drag(dx, dy, slides))
  }

  move(change) {
    change(this.camera)
    this.point(null)
    this.view = null
  }

  setMesh(mesh) {
    if (!mesh.vertices) return
    this.camera.aim(mesh, mesh.turns && this.mesh?.turns)
    this.layouts.forEach((layout, i) => {
      layout.hidden = !mesh.offers.includes("flat")
      flag(layout, "aria-pressed", mesh.turns === (i === 0))
    })
    say(this.layouts[0], mesh.earth ? "Globe" : "3D")
    Object.assign(this, {mesh, view: null})
  }

  // Finds everything that depends on the camera, and says whether there is room to paint.
  look() {
    if (this.view) return true
    const {camera, mesh} = this
    const map = this.firstTile?.map
    if (!mesh || !map?.clientWidth || !map.clientHeight) return false
    camera.resize(map.clientWidth, map.clientHeight)
    const raster = new Raster(mesh, camera)
    this.view = {camera, raster, outline: trace(new Path2D(), camera.project(mesh.outline), raster, Infinity)}
    this.view.marks = trace(new Path2D(), camera.project(mesh.marks), raster, Infinity)
    // A globe is as light in a dark theme.
    if (mesh.globe) addLimb(this.view.outline, mesh.globe, camera)
    else this.view.ink = getComputedStyle(map).color
    if (mesh.offers.includes("atlas") && !mesh.discs) this.view.sites = camera.project(mesh.vertices)
    const {pixels, text} = mesh.legend ? {pixels: 0, text: mesh.legend} : camera.ruler(mesh.unit)
    this.ruler.style.setProperty("--length", `${pixels}px`)
    this.ruler.classList.toggle("legend", Boolean(mesh.legend))
    say(this.ruler, mesh.earth ? `${text} at the middle` : text)
    this.home.hidden = camera.isReset
    for (const tile of this.tiles) tile.isPainted = false
    return true
  }

  point(pointer, observation = -1) {
    this.pointer = pointer
    if (!this.view) return
    const {raster} = this.view
    const picked = pointer && raster.pick(...pointer)
    for (const tile of this.tiles) tile.point(pointer, picked, observation, raster)
    const {points, vertices} = this.mesh
    const width = picked && points ? (3 * points.length) / vertices.length : 0
    say(this.place, coordinates(Array.from({length: width}, (_, k) => raster.read(picked, points, width, k)), points))
  }

  // In a cloud of pictures, the one under the pointer.
  showPicture(tile, pointer) {
    const picked = pointer && this.mesh?.pictures && this.view?.raster.pick(...pointer)
    if (!picked) return this.picture.remove()
    const size = (3 * this.mesh.pictures.length) / this.mesh.vertices.length
    const site = this.mesh.triangles[3 * picked.triangle + picked.shares.indexOf(Math.max(...picked.shares))]
    const image = new ImageData(Math.sqrt(size), Math.sqrt(size))
    const levels = Array.from({length: size}, (_, i) => this.mesh.pictures[size * site + i])
    new Uint32Array(image.data.buffer).set(Uint32Array.from(levels, (level) => 0xff000000 | (0x10101 * level)))
    Object.assign(this.picture, {width: image.width, height: image.height})
    this.picture.getContext("2d").putImageData(image, 0, 0)
    tile.map.append(this.picture)
  }
}
