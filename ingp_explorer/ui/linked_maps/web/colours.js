// Colour scales. PALETTES comes from the server.
import {element, figure, say} from "./dom.js"

export const INK = "#1d2b36"
export const WATER = "#dcebf2"

const pack = (hex) => parseInt(hex.slice(5, 7) + hex.slice(3, 5) + hex.slice(1, 3), 16)

export const PACKED = Object.fromEntries(
  Object.entries({...PALETTES, water: [WATER]}).map(([name, all]) => [name, Uint32Array.from(all, pack)]),
)

export function colourOf(palette, value, low, high) {
  const level = Math.floor((256 * (value - low)) / (high - low))
  return PALETTES[palette][Math.max(0, Math.min(255, level))] ?? "#fff"
}

export class ColourBar {
  constructor() {
    this.parts = ["span.legend", "span", "span.ramp", "span"].map((tag) => element(tag))
    this.node = element("div.bar", {}, ...this.parts)
  }

  // `least` and `most` are given where some values lie beyond the colours.
  show(legend, palette, low, high, {least, most} = {}) {
    const [title, start, ramp, end] = this.parts
    const text = (value) => figure(value, high - low)
    ramp.stops = PALETTES[palette].filter((_, i) => i % 17 === 0)
    ramp.style.background = `linear-gradient(to right, ${ramp.stops})`
    ramp.classList.toggle("below", least !== undefined)
    ramp.classList.toggle("above", most !== undefined)
    say(title, legend)
    say(start, least === undefined ? text(low) : `(to ${text(least)}) ≤ ${text(low)}`)
    say(end, most === undefined ? text(high) : `≥ ${text(high)} (to ${text(most)})`)
  }
}
