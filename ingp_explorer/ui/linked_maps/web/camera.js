// From places to pixels. Axes are always equal, and there is no perspective.
import {figure} from "./dom.js"
import {halfOfGlobe} from "./globe.js"

const MARGIN = 6

export class Camera {
  constructor() {
    Object.assign(this, {width: 1, height: 1, density: 1, turns: false, half: [1, 1], angles: [0, 0]})
    this.reset()
  }

  reset() {
    Object.assign(this, {yaw: this.angles[0], pitch: this.angles[1]})
    this.recentre()
  }

  recentre() {
    Object.assign(this, {zoom: 1, panX: 0, panY: 0})
  }

  get isReset() {
    return this.zoom === 1 && !this.panX && !this.panY && (!this.turns || (this.yaw === this.angles[0] && this.pitch === this.angles[1]))
  }

  // It stays as it is while a shape changes, and keeps its angle while the map is flat.
  aim({angles, hull, vertices, turns, discs, globe}, staysPut) {
    if (String(this.angles) !== String(angles)) ((this.angles = angles), this.reset())
    if (!staysPut) this.recentre()
    this.frame(hull ?? vertices, turns, discs ?? [])
    if ((this.globe = globe)) this.half = halfOfGlobe(vertices, globe, angles)
  }

  // Frames some places that surround the origin, leaving room for them to turn.
  frame(places, turns, radii = []) {
    const [sin, cos] = [Math.sin(this.angles[1]), Math.cos(this.angles[1])]
    this.turns = turns
    this.half = [0, 0]
    for (let i = 0; i < places.length; i += 3) {
      const [x, y, z] = [Math.abs(places[i]), Math.abs(places[i + 1]), Math.abs(places[i + 2])]
      const radius = Math.hypot(x, y)
      this.half[0] = Math.max(this.half[0], (turns ? radius : x) + (radii[i / 3] ?? 0))
      this.half[1] = Math.max(this.half[1], (turns ? radius * sin + z * cos : y) + (radii[i / 3] ?? 0))
    }
  }

  resize(width, height) {
    Object.assign(this, {width, height, density: Math.min(window.devicePixelRatio || 1, 2)})
  }

  // Pixels for each unit of length, unzoomed, in a map of some size.
  fit(width = this.width, height = this.height) {
    const fit = Math.min((width / 2 - MARGIN) / this.half[0], (height / 2 - MARGIN) / this.half[1])
    return Math.max(fit, 1e-30)
  }

  get scale() {
    return this.zoom * this.fit()
  }

  // Each x, y, z becomes x, y, nearness, all in pixels.
  project(places) {
    const {scale} = this
    const [x0, y0] = [this.width / 2 + this.panX, this.height / 2 + this.panY]
    const [yaw, pitch] = this.turns ? [this.yaw, this.pitch] : [0, Math.PI / 2]
    const [a, b, c, d] = [Math.cos(yaw), Math.sin(yaw), Math.sin(pitch), Math.cos(pitch)]
    const pixels = new Float32Array(places.length)
    for (let i = 0; i < places.length; i += 3) {
      const away = b * places[i] + a * places[i + 1]
      pixels[i] = x0 + scale * (a * places[i] - b * places[i + 1])
      pixels[i + 1] = y0 - scale * (c * away + d * places[i + 2])
      pixels[i + 2] = scale * (c * places[i + 2] - d * away)
    }
    return pixels
  }

  // The place under a pixel, on a flat map.
  unproject(x, y) {
    const {scale} = this
    return [(x - this.width / 2 - this.panX) / scale, (this.height / 2 + this.panY - y) / scale]
  }

  drag(dx, dy, slides) {
    if (this.turns && !slides) {
      // A globe follows the pointer, however near it is.
      const perRadian = this.globe ? this.globe * this.scale : 90
      this.yaw += dx / perRadian
      this.pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, this.pitch + dy / perRadian))
    } else {
      this.panX += dx
      this.panY += dy
    }
  }

  zoomAt(x, y, factor) {
    const change = Math.max(0.5, Math.min(200, this.zoom * factor)) / this.zoom
    this.zoom *= change
    this.panX += (this.panX - x + this.width / 2) * (change - 1)
    this.panY += (this.panY - y + this.height / 2) * (change - 1)
  }

  // A round length that is about 60 pixels long.
  ruler(unit) {
    const power = 10 ** Math.floor(Math.log10(70 / this.scale))
    const length = power * [5, 2, 1].find((n) => n * power * this.scale <= 70.001)
    const text = unit === "m" && length >= 1000 ? `${figure(length / 1000)} km` : `${figure(length)} ${unit || (length === 1 ? "unit" : "units")}`
    return {pixels: length * this.scale, text}
  }
}
