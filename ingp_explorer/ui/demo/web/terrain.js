// @ts-check
// The triangles on which paths walk, from `terrain.py`. A place is a triangle and its corners' shares.
// Each triangle is flat, so it has a frame for each side: along the side, and up to the corner that it faces.

export const [REFLECTS, ABSORBS, DATE_LINE] = [-1, -2, -3]
export const NEXT = [1, 2, 0]
export const LAST = [2, 0, 1]

export class Terrain {
  triangles
  same
  positions
  dimensions
  dateLine
  sites
  shore
  weights
  holders
  places
  // Only on a surface from a metric, whose positions do not give its lengths.
  sideLengths
  start

  constructor(given) {
    Object.assign(this, given)
    const {triangles, same} = this
    // Of each side: its length, and the height and the foot of the corner that it faces.
    this.lengths = new Float64Array(triangles.length)
    this.heights = new Float64Array(triangles.length)
    this.feet = new Float64Array(triangles.length)
    // For each site, a corner that lies there.
    const corners = new Int32Array(same.length).fill(-1)
    for (let side = 0; side < triangles.length; side++) {
      const [k, first] = [side % 3, side - (side % 3)]
      const [top, from, to] = [triangles[side], triangles[first + NEXT[k]], triangles[first + LAST[k]]]
      const [base, left, right] = this.sideLengths
        ? [k, LAST[k], NEXT[k]].map((one) => this.sideLengths[first + one] ** 2)
        : [this.squared(from, to), this.squared(from, top), this.squared(to, top)]
      const length = (this.lengths[side] = Math.sqrt(base))
      const foot = (this.feet[side] = (base + left - right) / (2 * length))
      this.heights[side] = Math.sqrt(Math.max(left - foot ** 2, 1e-16 * base))
      corners[same[top]] = side
    }
    this.corners = corners.map((_, site) => corners[same[site]])
    // For each site, the triangle that holds it, or −1.
    this.holders ??= this.corners.map((corner) => Math.floor(corner / 3))
    this.onDateLine = new Map(this.dateLine.map((piece) => [piece.side, piece]))
  }

  // The squared distance between two vertices.
  squared(a, b) {
    const {positions, dimensions} = this
    let sum = 0
    for (let d = 0; d < dimensions; d++) sum += (positions[dimensions * a + d] - positions[dimensions * b + d]) ** 2
    return sum
  }

  // Where a side on the date line leads, from some share of the way along it. Land may be there.
  overDateLine(side, share) {
    const {bank, latitudes: [from, to]} = this.onDateLine.get(side)
    const latitude = from + share * (to - from)
    for (const {bank: other, side: found, latitudes: [start, end]} of this.dateLine) {
      const there = (latitude - start) / (end - start)
      if (other !== bank && there >= 0 && there <= 1) return {side: found, share: there, isFlipped: to > from !== end > start}
    }
    return {side, share, isFlipped: false}
  }

  // The place of a site, a hair within a triangle.
  atSite(site) {
    const corner = this.corners[site]
    if (corner < 0) return this.nearest([...this.positions.slice(this.dimensions * site, this.dimensions * (site + 1))], this.holders[site])
    return {triangle: Math.floor(corner / 3), shares: [0, 1, 2].map((k) => (k === corner % 3 ? 1 - 2e-6 : 1e-6))}
  }

  // The place that is nearest to a position, or near enough. It may be given the triangle.
  nearest(position, within = -1) {
    const {triangles, positions, dimensions, lengths} = this
    const squared = (vertex) => position.reduce((sum, x, d) => sum + (x - positions[dimensions * vertex + d]) ** 2, 0)
    let best = {gap: Infinity}
    for (let first = 3 * Math.max(within, 0); first < (within < 0 ? triangles.length : 3 * within + 3); first += 3) {
      const [top, from, to] = [0, 1, 2].map((k) => squared(triangles[first + k]))
      const [x, y] = this.footOf(first, top, from, to)
      const up = y / this.heights[first]
      const along = (x - up * this.feet[first]) / lengths[first]
      const inside = [up, 1 - up - along, along].map((share) => Math.max(share, 1e-6))
      const [a, b, c] = inside.map((share) => share / (inside[0] + inside[1] + inside[2]))
      const gap = a * top + b * from + c * to - b * c * lengths[first] ** 2 - a * c * lengths[first + 1] ** 2 - a * b * lengths[first + 2] ** 2
      if (gap < best.gap) best = {gap, triangle: first / 3, shares: [a, b, c]}
    }
    return best
  }

  // In the frame of a triangle's first side, the foot of a point with these squared distances from the corners.
  footOf(first, top, from, to) {
    const length = this.lengths[first], height = this.heights[first], foot = this.feet[first]
    const x = (from - to + length * length) / (2 * length)
    return [x, (from - top + foot * foot + height * height - 2 * foot * x) / (2 * height)]
  }
}
