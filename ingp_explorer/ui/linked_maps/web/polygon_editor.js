// The large map on which a shore is drawn or edited. The server keeps the shape.
import {Camera} from "./camera.js"
import {INK, WATER} from "./colours.js"
import {button, disc, element, penFor, say} from "./dom.js"
import {listen, nearest} from "./gestures.js"

const TASKS = {
  shore: ["Draw a lake", "Click along its shore, then on the first point to close it. Try a long peninsula."],
  island: ["Draw an island", "Click around it, then on the first point. One that crosses the shore makes a headland."],
  vertex: ["Move a vertex", "Drag it, or click it and then its new place."],
}
const REACH = 11

export class PolygonEditor {
  constructor(send) {
    Object.assign(this, {send, camera: new Camera(), content: {}, pointer: null, held: -1})
    this.heading = element("h2")
    this.hint = element("span.hint")
    this.finish = button("Close the ring", "Join the last point to the first", () => send({do: "close ring"}))
    this.leave = button("", "Esc", () => send({do: "stop drawing"}))
    this.canvas = element("canvas")
    this.map = element("div.map", {"aria-label": "Drawing sheet"}, this.canvas)
    const buttons = element("div.buttons", {}, this.finish, this.leave)
    this.node = element("section.polygon-editor", {hidden: ""}, element("header", {}, this.heading, this.hint, buttons), this.map)
    listen(this.map, {
      press: (x, y) => (this.pressed = this.cornerAt(x, y)),
      drag: (dx, dy, _, pointer) => this.drag(dx, dy, pointer),
      release: (x, y) => this.held >= 0 && this.drop(x, y),
      click: (x, y) => this.click(x, y),
      hover: (pointer) => this.paint(pointer),
      zoom: (x, y, factor) => (this.camera.zoomAt(x, y, factor), this.paint()),
    })
    this.node.onkeydown = (event) => event.key === "Escape" && send({do: "stop drawing"})
    new ResizeObserver(() => this.paint()).observe(this.map)
  }

  show(content) {
    if (content.tool && content.tool !== this.content.tool) {
      const [left, bottom, right, top] = content.bounds
      this.middle = [(left + right) / 2, (bottom + top) / 2]
      this.camera.reset()
      this.camera.frame([0.56 * (right - left), 0.56 * (top - bottom), 0], false)
    }
    Object.assign(this, {content, held: -1})
    if (!content.tool) return
    say(this.heading, TASKS[content.tool][0])
    say(this.hint, TASKS[content.tool][1])
    say(this.leave, content.tool === "vertex" ? "Done" : "Cancel")
    this.finish.hidden = content.tool === "vertex"
    this.finish.disabled = content.sketch.length < 6
    this.paint()
  }

  project(pairs) {
    const places = new Float64Array((pairs.length / 2) * 3)
    for (let i = 0; i < pairs.length; i++) places[3 * (i >> 1) + (i & 1)] = pairs[i] - this.middle[i & 1]
    return this.camera.project(places)
  }

  place(x, y) {
    const [u, v] = this.camera.unproject(x, y)
    return {x: u + this.middle[0], y: v + this.middle[1]}
  }

  cornerAt(x, y) {
    return nearest(this.project(this.content.corners ?? []), x, y, REACH)
  }

  click(x, y) {
    // The server tells whether this closes the ring, because quick clicks outrun its answers.
    const reach = REACH / this.camera.scale
    if (this.content.tool !== "vertex") this.send({do: "add vertex", reach, ...this.place(x, y)})
    else if (this.held >= 0) this.drop(x, y)
    else this.held = this.cornerAt(x, y)
    this.paint()
  }

  drag(dx, dy, pointer) {
    if (this.pressed >= 0) this.held = this.pressed
    else this.camera.drag(dx, dy)
    this.paint(pointer)
  }

  drop(x, y) {
    this.send({do: "move vertex", index: this.held, ...this.place(x, y)})
    this.held = this.pressed = -1
  }

  paint(pointer = this.pointer) {
    this.pointer = pointer
    if (this.node.hidden || !this.map.clientWidth) return
    this.camera.resize(this.map.clientWidth, this.map.clientHeight)
    const pen = penFor(this.canvas, this.camera)
    const polygon = (pixels) => {
      for (let i = 0; i < pixels.length; i += 3) pen[i ? "lineTo" : "moveTo"](pixels[i], pixels[i + 1])
    }
    pen.clearRect(0, 0, this.camera.width, this.camera.height)
    pen.beginPath()
    this.content.rings.forEach((ring) => polygon(this.project(ring)))
    Object.assign(pen, {fillStyle: WATER, strokeStyle: INK, lineWidth: 1.2})
    pen.fill("evenodd")
    pen.stroke()

    const sketch = this.project(this.content.sketch)
    pen.beginPath()
    polygon(sketch)
    if (pointer && sketch.length) pen.lineTo(...pointer)
    Object.assign(pen, {fillStyle: this.content.tool === "shore" ? WATER : "#f6f1e4", strokeStyle: "#d55e00"})
    pen.fill("evenodd")
    pen.stroke()
    for (let i = 0; i < sketch.length; i += 3) {
      disc(pen, sketch[i], sketch[i + 1], i ? 3 : 7, i ? "#d55e00" : "#fff", "#d55e00", 2)
    }
    this.paintCorners(pen, pointer)
    if (pointer) disc(pen, ...pointer, 2, INK)
  }

  paintCorners(pen, pointer) {
    const corners = this.project(this.content.corners ?? [])
    for (let i = 0; i < corners.length; i += 3) {
      const near = pointer && Math.hypot(corners[i] - pointer[0], corners[i + 1] - pointer[1]) < 40
      if (near || corners.length < 3 * 600) disc(pen, corners[i], corners[i + 1], 3, "#fff", INK)
    }
    const chosen = this.held >= 0 ? this.held : pointer ? nearest(corners, ...pointer, REACH) : -1
    if (chosen < 0) return
    const from = [corners[3 * chosen], corners[3 * chosen + 1]]
    disc(pen, ...from, 5, "#d55e00", "#fff")
    if (this.held < 0 || !pointer) return
    pen.beginPath()
    pen.moveTo(...from)
    pen.lineTo(...pointer)
    pen.strokeStyle = "#d55e00"
    pen.stroke()
  }
}
