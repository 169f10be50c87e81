// A chart of lines, bands, bars and dots, as `ui/experiments/cards.py` describes it.
import {INK} from "./colours.js"
import {disc, element, figure, penFor, say} from "./dom.js"
import {onResize} from "./frames.js"

const [LEFT, RIGHT, TOP, BOTTOM] = [60, 10, 6, 34]
const GREY = "#55636e"

// From values to pixels and back, with round values to mark.
class Scale {
  constructor({low, high, log, percent, shift}, frame, from, to) {
    const [bend, unbend] = log ? [Math.log10, (own) => 10 ** own] : [Number, Number]
    const [a, b] = [low, high].map((own) => bend(own + (shift?.[frame] ?? 0)))
    this.pixel = (value) => Math.max(-1e4, Math.min(1e4, from + ((bend(value) - a) / (b - a)) * (to - from)))
    this.value = (pixel) => unbend(a + ((pixel - from) / (to - from)) * (b - a))
    this.text = (value) => (percent ? `${figure(100 * value)}%` : short(value, log ? value : b - a))
    const most = Math.max(Math.abs(to - from) / (from < to ? 55 : 28), 2)
    const power = 10 ** Math.floor(Math.log10((b - a) / most))
    const step = Math.max(power * [1, 2, 5, 10].find((n) => n * power * most >= b - a), log ? 1 : 0)
    const marks = []
    for (let n = Math.ceil(a / step - 1e-9) - (log ? 1 : 0); n * step <= b + 1e-9 * step; n++) {
      marks.push(n * step, ...(log && 2 * (b - a) < most ? [n + Math.log10(3)] : []))
    }
    this.marks = marks.filter((own) => own >= a - 1e-9 && own <= b + 1e-9).map(unbend)
  }
}

function short(value, span) {
  const size = Math.abs(value)
  if (size >= 1e4 && size < 1e9) return size < 999999 ? `${figure(value / 1e3, span / 1e3)}k` : `${figure(value / 1e6, span / 1e6)}M`
  return figure(value, span).replace(".00e", "e").replace("e+", "e")
}

export class Chart {
  constructor(send) {
    this.heading = element("h3")
    this.lines = element("div.lines")
    this.key = element("div.chips")
    this.canvas = element("canvas")
    this.reading = element("span.reading")
    this.message = element("div.message")
    this.plot = element("div.map", {role: "img"}, this.canvas, this.reading, this.message)
    this.node = element("figure.tile", {}, element("figcaption", {}, this.heading, this.key, this.lines), this.plot)
    onResize(this.plot, () => (this.frame = null))
    this.plot.onpointermove = ({offsetX, offsetY}) => {
      if (this.x) say(this.reading, `${this.x.text(this.x.value(offsetX))}, ${this.y.text(this.y.value(offsetY))}`)
    }
    this.plot.onpointerleave = () => say(this.reading, "")
    this.plot.onclick = ({offsetX}) => {
      const {click, x} = this.content
      if (click && this.x) send({do: click, value: Math.max(x.low, Math.min(x.high, this.x.value(offsetX)))})
    }
  }

  show(content) {
    Object.assign(this, {content, frame: null, x: null})
    say(this.heading, (this.node.dataset.title = content.title))
    say(this.lines, content.lines?.join(" ") ?? "")
    say(this.message, content.message ?? "")
    this.plot.setAttribute("aria-label", content.series ? `${content.y.label} against ${content.x.label}` : content.title)
    const chip = ({label, colour}) => element("span", {style: `--colour: ${colour}`}, label)
    this.key.replaceChildren(...(content.series ?? []).filter(({label}) => label).map(chip))
  }

  // The frame that some seconds of playing have reached.
  frameAt(clock) {
    const {captions, seconds, loops} = this.content
    if (!captions) return 0
    const frame = Math.floor((clock / seconds) * captions.length + 1e-6)
    return loops ? frame % captions.length : Math.min(frame, captions.length - 1)
  }

  paint(clock) {
    const {content} = this
    const frame = this.frameAt(clock)
    if (frame === this.frame) return
    const [width, height] = [this.plot.clientWidth, this.plot.clientHeight]
    if (!width || !height) return
    this.frame = frame
    const pen = penFor(this.canvas, {width, height, density: Math.min(devicePixelRatio || 1, 2)})
    pen.clearRect(0, 0, width, height)
    if (!content.series) return
    if (content.captions) say(this.lines, content.captions[frame])
    let [across, down] = [width - LEFT - RIGHT, height - TOP - BOTTOM]
    if (content.square) across = down = Math.min(across, down)
    if (across < 10 || down < 10) return
    this.x = new Scale(content.x, frame, LEFT, LEFT + across)
    this.y = new Scale(content.y, frame, TOP + down, TOP)
    this.paintAxes(pen, across, down)
    pen.save()
    pen.beginPath()
    pen.rect(LEFT, TOP, across, down)
    pen.clip()
    let notes = 0
    for (const own of content.series) {
      pen.save()
      Object.assign(pen, {strokeStyle: own.colour, fillStyle: own.colour, lineWidth: own.thin ? 0.7 : 1.8})
      if (own.shape === "rule") this.paintRule(pen, own, notes++, across, down)
      else this.paintSeries(pen, own, frame)
      pen.restore()
    }
    pen.restore()
  }

  paintAxes(pen, across, down) {
    const {x, y, content} = this
    Object.assign(pen, {font: "11px system-ui, sans-serif", textBaseline: "middle", textAlign: "center"})
    const mark = (text, left, top, ...line) => {
      pen.fillStyle = "#e8edf0"
      pen.fillRect(...line)
      pen.fillStyle = GREY
      pen.fillText(text, left, top)
    }
    for (const own of x.marks) mark(x.text(own), x.pixel(own), TOP + down + 11, Math.round(x.pixel(own)), TOP, 1, down)
    pen.textAlign = "right"
    for (const own of y.marks) mark(y.text(own), LEFT - 4, y.pixel(own), LEFT, Math.round(y.pixel(own)), across, 1)
    pen.fillRect(LEFT, TOP, 1, down)
    pen.fillRect(LEFT, TOP + down, across, 1)
    Object.assign(pen, {font: "12px system-ui, sans-serif", textAlign: "center", fillStyle: INK})
    pen.fillText(content.x.label, LEFT + across / 2, TOP + down + 26)
    pen.save()
    pen.rotate(-Math.PI / 2)
    pen.fillText(content.y.label, -TOP - down / 2, 7)
    pen.restore()
  }

  paintRule(pen, {at, note}, index, across, down) {
    const isUpright = "x" in at
    const [x, y] = isUpright ? [this.x.pixel(at.x), TOP + 8 + 14 * index] : [LEFT + across, this.y.pixel(at.y) - 8]
    pen.fillRect(...(isUpright ? [x - 0.6, TOP, 1.2, down] : [LEFT, y + 7.4, across, 1.2]))
    const isLate = x > LEFT + across - 60
    pen.textAlign = isLate ? "right" : "left"
    pen.fillText(note, x + (isLate ? -4 : 4), y)
  }

  paintSeries(pen, own, frame) {
    const {shape, count, shown, thin, width} = own
    const pixels = (values, scale) => {
      const row = values.length > count ? values.subarray(frame * count, (frame + 1) * count) : values
      return row.subarray(0, shown?.[frame] ?? count).map(scale.pixel)
    }
    const [xs, ys] = [pixels(own.x, this.x), pixels(own.y, this.y)]
    const size = width && this.x.pixel(width) - this.x.pixel(0)
    pen.beginPath()
    if (shape === "bars") {
      pen.globalAlpha = 0.6
      xs.forEach((x, i) => pen.fillRect(x - size / 2, ys[i], size > 4 ? size - 1 : size, this.y.pixel(0) - ys[i]))
    } else if (shape === "band") {
      const tops = pixels(own.top, this.y)
      xs.forEach((x, i) => pen.lineTo(x, ys[i]))
      for (let i = xs.length - 1; i >= 0; i--) pen.lineTo(xs[i], tops[i])
      pen.globalAlpha = 0.35
      pen.fill()
    } else if (shape === "discs") xs.forEach((x, i) => disc(pen, x, ys[i], size / 2, null, own.colour))
    else if (shape === "dots") xs.forEach((x, i) => (thin ? pen.fillRect(x - 0.6, ys[i] - 0.6, 1.2, 1.2) : disc(pen, x, ys[i], 2.8, own.colour)))
    else {
      xs.forEach((x, i) => pen[Number.isNaN(xs[i - 1] + ys[i - 1]) ? "moveTo" : "lineTo"](x, ys[i]))
      if (shape === "dashes") pen.setLineDash([4, 5])
      pen.stroke()
    }
  }
}
