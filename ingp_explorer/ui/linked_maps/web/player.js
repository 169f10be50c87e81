// The clock of the paths and of the count. It follows the time, so a slow browser drops frames.
import {button, disc, element, say} from "./dom.js"
import {trace} from "./tile.js"

// In seconds: one path's walk, and the arrival of all the paths that are counted.
const WALK = 6
const COUNT = 4
const TRAILS = ["#d55e00", "#0072b2", "#009e73"]
const TAIL = 7

// Play, pause, step and restart.
export class Transport {
  constructor(step, restart) {
    this.toggle = button("", "", () => this.setPlaying(!this.isPlaying))
    this.node = element(
      "div.buttons",
      {},
      this.toggle,
      button("Step", "Pause, and go one step on", () => (this.setPlaying(false), step())),
      button("Restart", "Begin again", restart),
    )
    this.setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches)
  }

  setPlaying(isPlaying) {
    this.isPlaying = isPlaying
    say(this.toggle, isPlaying ? "Pause" : "Play")
  }
}

export class Player extends Transport {
  constructor(onChange) {
    super(() => this.step(), () => this.restart())
    Object.assign(this, {onChange, count: {}, walked: 0, counted: 0})
  }

  // A new probe starts a new count. While paused, it shows the finished one.
  begin() {
    this.counted = this.isPlaying ? 0 : 1
  }

  restart() {
    this.counted = 0
    this.onChange()
  }

  step() {
    this.walked += 1 / (this.count.length ?? 1)
    this.counted += 1 / (this.count.instalments?.length ?? 1)
    this.onChange()
  }

  advance(seconds) {
    this.walked += seconds / WALK
    if (this.count.instalments) this.counted += seconds / COUNT
  }

  // The estimate from the paths that have arrived.
  get instalment() {
    const all = this.count.instalments
    return all?.[Math.min(Math.floor(this.counted * all.length + 1e-6), all.length - 1)]
  }

  // The paths are staggered, so that some always leave and some arrive.
  paint(pen, pixels, {raster, camera}) {
    if (raster.mesh.turns && !raster.veil && !raster.mesh.globe) {
      // Those behind a wall show through it.
      pen.globalAlpha = 0.4
      this.paintWhere(pen, pixels, {mesh: raster.mesh, density: raster.density, shows: () => true}, camera)
      pen.globalAlpha = 1
    }
    this.paintWhere(pen, pixels, raster, camera)
  }

  paintWhere(pen, pixels, raster, camera) {
    const longest = (raster.mesh.longest ?? Infinity) * camera.scale
    const {length} = this.count
    const heads = Array.from({length: pixels.length / 3 / length}, (_, k) => {
      const age = (this.walked + 0.7 + k * 0.618034) % 1
      return 3 * (k * length + Math.floor(age * length))
    })
    // Lines under one pixel wide are drawn many times faster.
    pen.beginPath()
    heads.forEach((head, k) => trace(pen, pixels, raster, longest, Math.max(head - 3 * TAIL, 3 * k * length), head + 3))
    Object.assign(pen, {strokeStyle: "#14546e55", lineWidth: 0.99 / raster.density})
    pen.stroke()
    pen.fillStyle = "#14546e"
    for (const head of heads) {
      if (raster.shows(pixels, head)) pen.fillRect(pixels[head] - 1.2, pixels[head + 1] - 1.2, 2.4, 2.4)
    }
    heads.slice(0, TRAILS.length).forEach((head, k) => {
      pen.beginPath()
      trace(pen, pixels, raster, longest, Math.max(head - 3 * 1500, 3 * k * length), head + 3)
      Object.assign(pen, {strokeStyle: TRAILS[k], lineWidth: 0.99 / raster.density})
      pen.stroke()
      if (raster.shows(pixels, head)) disc(pen, pixels[head], pixels[head + 1], 3.2, TRAILS[k], "#fff")
    })
  }
}
