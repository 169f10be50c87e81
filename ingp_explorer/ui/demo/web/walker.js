// @ts-check
// Brownian motion on triangles. A step goes straight on across their sides, and is mirrored at the shore.
import {ABSORBS, DATE_LINE, LAST, NEXT} from "./terrain.js"

// A step that is caught in a sliver ends after so many sides.
const MOST_CROSSINGS = 2000

export class Walker {
  constructor(terrain, seed) {
    this.terrain = terrain
    this.state = Int32Array.of(seed)
    this.triangle = -1
    this.shares = new Float64Array(3)
    this.move = new Float64Array(3)
  }

  // In (0, 1): a counter, scrambled by MurmurHash3's last steps.
  uniform() {
    this.state[0] += 0x9e3779b9 | 0
    let bits = this.state[0]
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b)
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35)
    return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32
  }

  begin({triangle, shares}) {
    this.triangle = triangle
    this.shares.set(shares)
  }

  // The triangle of an absorbed path is −1.
  step(dt) {
    if (this.triangle < 0) return
    const {shore} = this.terrain
    const before = shore ? this.read(shore) : 0
    const size = Math.sqrt(-2 * dt * Math.log(this.uniform())), angle = 2 * Math.PI * this.uniform()
    this.aim(3 * this.triangle, size * Math.cos(angle), size * Math.sin(angle))
    for (let crossed = 0; crossed < MOST_CROSSINGS && this.triangle >= 0; crossed++) {
      const k = this.advance()
      if (k < 0) break
      this.cross(k)
    }
    // A path may have touched the shore between two places that are both in the water.
    if (shore && this.triangle >= 0 && this.uniform() < Math.exp((-2 * before * this.read(shore)) / dt)) this.triangle = -1
  }

  // Sets the move, as changes of the shares, from its lengths in a side's frame.
  aim(side, along, up) {
    const {terrain, move} = this, k = side % 3
    move[k] = up / terrain.heights[side]
    move[LAST[k]] = (along - move[k] * terrain.feet[side]) / terrain.lengths[side]
    move[NEXT[k]] = -move[k] - move[LAST[k]]
  }

  // Moves as far as the triangle reaches, and gives the side that stopped it, or −1.
  advance() {
    const {shares, move} = this
    let part = 1, met = -1
    for (let k = 0; k < 3; k++) {
      if (shares[k] + part * move[k] < 0) ((part = -shares[k] / move[k]), (met = k))
    }
    for (let k = 0; k < 3; k++) {
      shares[k] = Math.max(shares[k] + part * move[k], 0)
      move[k] *= 1 - part
    }
    return met
  }

  // Going into the same triangle again, by the same side, is a reflection.
  cross(k) {
    const {terrain, shares, move} = this
    const side = 3 * this.triangle + k
    const along = move[LAST[k]] * terrain.lengths[side] + move[k] * terrain.feet[side]
    const up = -move[k] * terrain.heights[side]
    let other = terrain.across[side], isFlipped = terrain.flipped[side]
    let share = Math.min(isFlipped ? shares[NEXT[k]] : shares[LAST[k]], 1)
    if (other === ABSORBS) return void (this.triangle = -1)
    if (other === DATE_LINE) ({side: other, share, isFlipped} = terrain.overDateLine(side, shares[LAST[k]]))
    else if (other < 0) other = side
    const entry = other % 3
    this.triangle = (other - entry) / 3
    shares[entry] = 0
    shares[NEXT[entry]] = 1 - share
    shares[LAST[entry]] = share
    this.aim(other, isFlipped ? -along : along, up)
  }

  // The value here of a field with `width` numbers at each vertex.
  read(values, width = 1, offset = 0) {
    if (this.triangle < 0) return NaN
    let sum = 0
    for (let k = 0; k < 3; k++) sum += this.shares[k] * values[width * this.terrain.triangles[3 * this.triangle + k] + offset]
    return sum
  }
}

// Paths from one place for one time, of which more can be walked later.
export class Paths {
  constructor(terrain, start, t, nSteps, seed) {
    this.terrain = terrain
    this.start = start
    this.nSteps = nSteps
    this.seed = seed
    this.dt = t / nSteps
    this.walker = new Walker(terrain, seed)
    // Where each has ended, in the frame of its triangle's first side.
    this.ends = {triangles: [], xs: [], ys: []}
  }

  get count() {
    return this.ends.triangles.length
  }

  // Walks until there are `count`, or the clock passes `deadline`.
  extend(count, deadline) {
    const {walker, terrain, ends} = this
    while (this.count < count && (this.count % 16 || performance.now() < deadline)) {
      walker.begin(this.start)
      for (let step = 0; step < this.nSteps; step++) walker.step(this.dt)
      const first = 3 * Math.max(walker.triangle, 0)
      ends.triangles.push(walker.triangle)
      ends.xs.push(walker.shares[2] * terrain.lengths[first] + walker.shares[0] * terrain.feet[first])
      ends.ys.push(walker.shares[0] * terrain.heights[first])
    }
  }

  // Every step of the first few, among a map's vertices. They draw the same numbers, so they are the ones counted.
  trails(count, vertices) {
    const walker = new Walker(this.terrain, this.seed)
    const places = new Float32Array(3 * count * (this.nSteps + 1))
    for (let path = 0, i = 0; path < count; path++) {
      walker.begin(this.start)
      for (let step = 0; step <= this.nSteps; step++) {
        if (step) walker.step(this.dt)
        for (let d = 0; d < 3; d++) places[i++] = walker.read(vertices, 3, d)
      }
    }
    return places
  }
}
