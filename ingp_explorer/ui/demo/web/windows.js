// @ts-check
// The papers' estimate: the paths that end in a site's window, over N times the window's area.
// A window is the part of a ball that is joined to its centre within the ball, so none reaches over land.
import {DATE_LINE, LAST, NEXT} from "./terrain.js"

export function countedKernel(terrain, ends, count, window) {
  const {triangles, holders, across, lengths, heights, feet} = terrain
  const {starts, order} = byTriangle(ends.triangles, count, triangles.length / 3)
  const reached = new Int32Array(triangles.length / 3).fill(-1)
  const [gaps, waiting, reach] = [new Float64Array(3), [], window * window]
  const gapsOf = terrain.sideLengths ? unfolding(terrain) : (site, corner) => terrain.squared(site, triangles[corner])
  return Float64Array.from(holders, (holder, site) => {
    if (holder < 0) return 0
    let found = 0, area = 0
    waiting.push(holder)
    reached[waiting[0]] = site
    while (waiting.length) {
      const triangle = waiting.shift(), first = 3 * triangle
      for (let k = 0; k < 3; k++) gaps[k] = gapsOf(site, first + k)
      if (Math.max(gaps[0], gaps[1], gaps[2]) <= reach) {
        found += starts[triangle + 1] - starts[triangle]
        area += (lengths[first] * heights[first]) / 2
      } else {
        // The ball cuts the triangle's plane in a disc.
        const [x, y] = terrain.footOf(first, gaps[0], gaps[1], gaps[2])
        const squared = Math.max(reach - Math.max(gaps[1] - x * x - y * y, 0), 0)
        const [right, foot, top] = [lengths[first] - x, feet[first] - x, heights[first] - y]
        area += wedge(-x, -y, right, -y, squared) + wedge(right, -y, foot, top, squared) + wedge(foot, top, -x, -y, squared)
        for (let i = starts[triangle]; i < starts[triangle + 1]; i++) {
          if ((ends.xs[order[i]] - x) ** 2 + (ends.ys[order[i]] - y) ** 2 < squared) found++
        }
      }
      for (let k = 0; k < 3; k++) {
        const other = across[first + k] === DATE_LINE ? terrain.overDateLine(first + k, 0.5).side : across[first + k]
        const next = Math.floor(other / 3)
        if (other < 0 || reached[next] === site || gapToSide(gaps[NEXT[k]], gaps[LAST[k]], lengths[first + k]) > reach) continue
        reached[next] = site
        waiting.push(next)
      }
    }
    return area > 0 ? found / (count * area) : 0
  })
}

// The squared distance from a site to a corner, from the sides' lengths alone. Triangles must come in order
// of their distance, beginning with one at the site: each is unfolded over the side whose ends are known.
function unfolding({triangles, same, lengths, heights, feet}) {
  const [owners, gaps] = [new Int32Array(same.length).fill(-1), new Float64Array(same.length)]
  return (site, corner) => {
    const k = corner % 3, first = corner - k
    const [top, from, to] = [k, NEXT[k], LAST[k]].map((one) => same[triangles[first + one]])
    if (owners[top] === site) return gaps[top]
    owners[top] = site
    if (top === same[site]) gaps[top] = 0
    else if (from === same[site] || to === same[site]) gaps[top] = lengths[first + (from === same[site] ? LAST[k] : NEXT[k])] ** 2
    else {
      const x = (gaps[from] - gaps[to] + lengths[corner] ** 2) / (2 * lengths[corner])
      gaps[top] = (feet[corner] - x) ** 2 + (heights[corner] + Math.sqrt(Math.max(gaps[from] - x * x, 0))) ** 2
    }
    return gaps[top]
  }
}

// The first paths in order of their triangles, and where each triangle's begin. Absorbed ones are left out.
function byTriangle(holders, count, nTriangles) {
  const starts = new Int32Array(nTriangles + 1)
  for (let i = 0; i < count; i++) if (holders[i] >= 0) starts[holders[i] + 1]++
  for (let i = 0; i < nTriangles; i++) starts[i + 1] += starts[i]
  const [order, free] = [new Int32Array(count), starts.slice()]
  for (let i = 0; i < count; i++) if (holders[i] >= 0) order[free[holders[i]]++] = i
  return {starts, order}
}

// The squared distance to a side, from those to its ends.
function gapToSide(from, to, length) {
  const foot = (from - to + length * length) / (2 * length)
  return foot <= 0 ? from : foot >= length ? to : from - foot * foot
}

// The signed area that the triangle 0, a, b shares with a disc around 0: a sector, a triangle and a sector.
function wedge(ax, ay, bx, by, squaredRadius) {
  const dx = bx - ax, dy = by - ay, size = dx * dx + dy * dy
  const middle = -(ax * dx + ay * dy) / size
  const half = Math.sqrt(Math.max(middle * middle - (ax * ax + ay * ay - squaredRadius) / size, 0))
  const enters = Math.min(Math.max(middle - half, 0), 1), leaves = Math.min(Math.max(middle + half, 0), 1)
  const px = ax + enters * dx, py = ay + enters * dy, qx = ax + leaves * dx, qy = ay + leaves * dy
  const before = enters > 0 ? Math.atan2(ax * py - ay * px, ax * px + ay * py) : 0
  const after = leaves < 1 ? Math.atan2(qx * by - qy * bx, qx * bx + qy * by) : 0
  return (squaredRadius * (before + after) + px * qy - py * qx) / 2
}
