// @ts-check
// A Bokeh figure under its caption. Its sources are filled here, so playing costs the server nothing.
import {INK} from "./colours.js"
import {element, say} from "./dom.js"

const setInBrowser = (model, values) => model.setv(values, {sync: false})

export class ChartCard {
  // `layout` is the Bokeh model of `node`. It gets its figure when the first result comes.
  constructor(node, layout) {
    this.layout = layout
    this.content = {}
    this.frame = null
    this.heading = element("h3")
    this.key = element("div.chips")
    this.lines = element("div.lines")
    this.message = element("div.message")
    this.words = element("div.words", {}, this.heading, this.key, this.lines)
    this.area = element("div.map.chart", {role: "img"}, element("div.figure", {}, node), this.message)
    this.node = element("figure.tile", {}, element("figcaption", {}, this.words), this.area)
    const redraw = () => ((this.frame = null), this.node.dispatchEvent(new Event("resize")))
    layout.properties.children.change.connect(redraw)
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw)
  }

  // Takes a card of `pages/experiments/cards.py`.
  show(content) {
    const {title = "", lines = [], message = "", series = [], x, y} = content
    Object.assign(this, {content, frame: content.edition === this.content.edition ? this.frame : null})
    say(this.heading, (this.node.dataset.title = title))
    if (!content.captions) say(this.lines, lines.join(" "))
    say(this.message, message)
    this.area.setAttribute("aria-label", x ? `${y.label} against ${x.label}` : title)
    this.area.classList.toggle("square", Boolean(content.square))
    this.area.classList.toggle("blank", !x)
    const chip = ({label, colour}) => element("span", {style: `--colour: ${colour === INK ? "var(--ink)" : colour}`}, label)
    this.key.replaceChildren(...series.filter(({label}) => label).map(chip))
  }

  // Shows the frame that some seconds of playing have reached.
  play(clock) {
    const {series, captions, seconds, loops, x, y} = this.content
    const [figure] = this.layout.children
    const reached = captions ? Math.floor((clock / seconds) * captions.length + 1e-6) : 0
    const frame = !captions ? 0 : loops ? reached % captions.length : Math.min(reached, captions.length - 1)
    if (!figure || !series || frame === this.frame) return
    const isNew = this.frame === null
    this.frame = frame
    if (captions) say(this.lines, captions[frame])
    if (isNew) this.setAxes(figure)
    if (isNew || x.shift) {
      const [left, right] = [x.low, x.high].map((end) => end + (x.shift?.[frame] ?? 0))
      setInBrowser(figure.x_range, {start: left, end: right})
      setInBrowser(figure.renderers.at(-1).data_source, {data: {left: [left], right: [right], bottom: [y.low], top: [y.high]}})
    }
    series.forEach((drawn, i) => {
      const moves = drawn.shown || drawn.y?.length > drawn.count
      if (isNew || moves) setInBrowser(figure.renderers[i].data_source, {data: columnsOf(drawn, frame)})
      if (isNew && drawn.at) setInBrowser(figure.center.find(({name}) => name === `note ${i}`), noteOf(drawn, x, y.high))
    })
  }

  // A canvas cannot inherit the page's colours.
  setAxes(figure) {
    const {x, y, series} = this.content
    const [ink, faint] = [this.heading, this.lines].map((node) => getComputedStyle(node).color)
    setInBrowser(figure.y_range, {start: y.low, end: y.high})
    for (const [axis, {ticks, label}] of [[figure.below[0], x], [figure.left[0], y]]) {
      setInBrowser(axis, {axis_label: label, axis_label_text_color: ink, major_label_text_color: faint})
      if (ticks) setInBrowser(axis.ticker, {ticks})
    }
    series.forEach(({colour, shape}, i) => {
      if (colour === INK) setInBrowser(figure.renderers[i].glyph, {[shape === "dots" ? "fill_color" : "line_color"]: ink})
    })
  }
}

function columnsOf({at, x, y, top, count, shown, width}, frame) {
  if (at) return {x: [at.x ?? 0], y: [at.y ?? 0]}
  const row = (values) => values.subarray(values.length > count ? frame * count : 0).slice(0, shown?.[frame] ?? count)
  const sizes = width && {width: row(x).fill(0.96 * width), radius: row(x).fill(width / 2)}
  return {x: row(x), y: row(y), ...(top && {top: row(top)}), ...sizes}
}

// A rule's name stands on the side that has room for it.
function noteOf({at}, {low, high, log}, top) {
  if (!("x" in at)) return {x: high, y: at.y}
  const bend = log ? Math.log : Number
  const isLate = (bend(at.x) - bend(low)) / (bend(high) - bend(low)) > 0.7
  return {x: at.x, y: top, text_align: isLate ? "right" : "left", x_offset: isLate ? -4 : 4}
}
