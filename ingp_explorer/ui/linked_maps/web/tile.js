// One map, with its heading and its figures.
import {INK, PACKED, colourOf} from "./colours.js"
import {button, disc, element, figure, penFor, say} from "./dom.js"

const SCORES = {
  RMSE: "Root mean squared error against the truth, over the whole map.",
  Right: "The share of the map that has its true class.",
  "leave-one-out right": "The share of the labels that are predicted, when each is left out.",
  "held-out RMSE": "Root mean squared error at the measurements that the models do not see.",
  "leave-one-out": "Root mean squared error of each observation, when it is left out and predicted.",
}

export class Tile {
  constructor(title, enlarge) {
    this.content = {}
    this.heading = element("h3", {}, title)
    this.scores = element("div.scores")
    this.lines = element("div.lines")
    this.canvas = element("canvas")
    this.cursor = element("div.cursor", {hidden: ""}, element("span"))
    this.message = element("div.message")
    this.map = element("div.map", {role: "img"}, this.canvas, this.cursor, this.message)
    this.subtitle = element("div.subtitle")
    this.mark = element("span.mark")
    this.words = element("div.words", {}, this.heading, this.subtitle, this.scores, this.lines)
    this.node = element("figure.tile", {}, element("figcaption", {}, this.words), this.map)
    this.map.append(this.mark)
    if (enlarge) this.node.append((this.enlarge = button("⤢", "Fill the window, and export", () => enlarge(this))))
    this.show({title})
  }

  // Takes {title, subtitle, mark, values, low, high, palette, dots, scores, lines, message}, all optional. With
  // `classes`, each vertex has a probability for each of them.
  show(content) {
    this.isPainted &&= ["values", "dots", "low", "high", "palette", "star"].every((key) => same(content[key], this.content[key]))
    this.content = content
    if (content.title && content.title !== this.node.dataset.title) {
      say(this.heading, content.title)
      this.node.dataset.title = content.title
      this.map.setAttribute("aria-label", `${content.title}. Arrow keys move a cursor, and Enter clicks.`)
      this.enlarge?.setAttribute("aria-label", `Enlarge ${content.title}`)
    }
    if (content.subtitle !== undefined) say(this.subtitle, content.subtitle)
    say(this.mark, content.mark ?? "")
    const score = ([name, text]) => element("span", {title: SCORES[name]}, `${name} `, element("b", {}, text))
    const caption = JSON.stringify([content.scores, content.lines])
    say(this.message, content.message ?? "")
    if (this.caption === (this.caption = caption)) return
    this.scores.replaceChildren(...(content.scores ?? []).flatMap((one) => [score(one), " "]))
    this.lines.replaceChildren(...(content.lines ?? []).flatMap((line) => [element("span", {}, line), " "]))
  }

  // Paints the field and the shore, and returns the pen for what goes on top.
  paint({camera, raster, outline, marks, sites, ink = INK}, isAnimated = false) {
    const {values, low, high, palette, classes} = this.content
    const pen = penFor(this.canvas, camera)
    if (this.isPainted && this.backdrop) {
      pen.putImageData(this.backdrop, 0, 0)
      return pen
    }
    if (values && classes) raster.paintClasses(pen, values, classes.length)
    else raster.paint(pen, PACKED[values ? palette : "water"], values, low, high)
    pen.fillStyle = values && palette === "kernels" ? "#fff5" : "#1d2b3655"
    for (let i = 0; sites && i < sites.length; i += 3) if (raster.shows(sites, i)) pen.fillRect(sites[i] - 0.6, sites[i + 1] - 0.6, 1.2, 1.2)
    Object.assign(pen, {strokeStyle: values && palette === "kernels" ? "#fff6" : "#1d2b3666", lineWidth: 0.7})
    if (marks) pen.stroke(marks)
    Object.assign(pen, {strokeStyle: ink, lineWidth: raster.veil ? 0.4 : 1})
    if (raster.mesh.offers.includes("atlas")) Object.assign(pen, {strokeStyle: "#ff7f0e", lineWidth: 1.5})
    pen.stroke(outline)
    if (isAnimated) this.backdrop = pen.getImageData(0, 0, raster.columns, raster.rows)
    this.isPainted = true
    return pen
  }

  paintObservations(pen, {camera, raster, places, hidden = []}) {
    const {dots, low, high, palette, star, classes} = this.content
    const room = Math.sqrt((3 * raster.covered) / places.length)
    const radius = Math.max(1.2, Math.min(4.5, room / 2.2))
    const areFew = room > 12
    for (let i = 0; i < places.length; i += 3) {
      if (!raster.shows(places, i)) continue
      const [x, y] = [places[i], places[i + 1]]
      if (dots?.length * 3 === places.length) {
        disc(pen, x, y, radius, classes ? PALETTES.classes[dots[i / 3]] : colourOf(palette, dots[i / 3], low, high), areFew ? "#fff" : null)
        if (areFew) disc(pen, x, y, radius + 0.8, null, INK, 0.6)
      } else if (areFew) disc(pen, x, y, 2, "#fff", INK, 0.7)
      else disc(pen, x, y, radius / 5, this.content.values ? "#fff9" : INK)
    }
    for (let i = 0; i < hidden.length; i += 3) disc(pen, hidden[i], hidden[i + 1], Math.min(radius, 2.2), null, "#d55e00", 0.8)
    if (!star) return
    Object.assign(pen, {font: "22px system-ui", textAlign: "center", textBaseline: "middle", fillStyle: "#ff7f0e", strokeStyle: INK})
    pen.fillText("★", ...camera.project(star).subarray(0, 2))
    pen.strokeText("★", ...camera.project(star).subarray(0, 2))
  }

  paintProbe(pen, {camera, raster, probe, window, ring}, withWindow) {
    if (!probe) return
    pen.globalAlpha = raster.shows(probe, 0) ? 1 : 0.3
    if (withWindow && ring) {
      const line = trace(new Path2D(), ring, raster, (raster.mesh.longest ?? Infinity) * camera.scale)
      for (const style of [{strokeStyle: INK, lineWidth: 2.4}, {strokeStyle: "#fff", lineWidth: 1.2}]) Object.assign(pen, style).stroke(line)
    } else if (withWindow && !raster.mesh.legend) {
      disc(pen, probe[0], probe[1], window * camera.scale, null, INK, 2.4)
      disc(pen, probe[0], probe[1], window * camera.scale, null, "#fff", 1.2)
    }
    disc(pen, probe[0], probe[1], 3, "#fff", INK, 1.4)
    pen.globalAlpha = 1
  }

  // Marks the place that the pointer is over, in this map or another, with this map's value.
  point(position, picked, observation, raster) {
    this.cursor.hidden = !position
    if (!position) return
    this.cursor.style.translate = `${position[0]}px ${position[1]}px`
    this.cursor.classList.toggle("flipped", position[0] > raster.columns / raster.density - 90)
    say(this.cursor.firstChild, this.reading(picked, observation, raster))
  }

  reading(picked, observation, raster) {
    const {values, dots, low, high, classes} = this.content
    if (dots?.[observation] !== undefined) return classes ? classes[dots[observation]] : figure(dots[observation], high - low)
    if (!picked || !values) return ""
    if (!classes) return figure(raster.read(picked, values), high - low)
    const chances = classes.map((_, k) => raster.read(picked, values, classes.length, k))
    const best = Math.max(...chances)
    return `${classes[chances.indexOf(best)]} ${Math.round(100 * best)}%`
  }
}

export function same(a, b) {
  if (!ArrayBuffer.isView(a) || !ArrayBuffer.isView(b)) return a === b
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false
  return a.length === b.length
}

// A line through projected places, broken at NaN, at steps past `longest`, and where it is hidden.
export function trace(path, pixels, raster, longest, first = 0, last = pixels.length) {
  for (let i = first, down = false; i < last; i += 3) {
    const visible = !Number.isNaN(pixels[i]) && raster.shows(pixels, i)
    down &&= Math.abs(pixels[i] - pixels[i - 3]) < longest && Math.abs(pixels[i + 1] - pixels[i - 2]) < longest
    if (visible && down) path.lineTo(pixels[i], pixels[i + 1])
    else if (visible) path.moveTo(pixels[i], pixels[i + 1])
    down = visible
  }
  return path
}
