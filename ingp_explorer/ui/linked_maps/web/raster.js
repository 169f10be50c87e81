// Which triangle each pixel shows. All the maps share one camera, so this is found once, and
// colouring a map is then one pass over its pixels.
import {PACKED} from "./colours.js"
import {LAND, landOf} from "./globe.js"

const GLASS = 0x8f7450

export class Raster {
  constructor(mesh, camera) {
    this.mesh = mesh
    this.density = camera.density
    this.columns = Math.round(camera.width * camera.density)
    this.rows = Math.round(camera.height * camera.density)
    const size = this.columns * this.rows
    this.triangle = new Int32Array(size).fill(-1)
    this.second = new Float32Array(size)
    this.third = new Float32Array(size)
    this.nearness = new Float32Array(size).fill(-Infinity)
    this.light = new Uint16Array(size).fill(256)
    const pixels = camera.project(mesh.vertices)
    // How far behind what is drawn a place may be, and still show.
    this.slack = 5
    if (mesh.discs) this.fillDiscs(pixels, camera.scale)
    else {
      const lights = mesh.turns && !mesh.hull && !mesh.globe ? lighting(pixels, mesh.triangles) : null
      for (let t = 0; t < mesh.triangles.length; t += 3) this.fill(t, pixels, lights)
      if (mesh.hull) this.addHull(camera.project(mesh.hull))
      else if (mesh.globe) this.land = landOf(this, camera)
      else if (mesh.turns) this.darkenFolds()
    }
    const inside = new Int32Array(size)
    let count = 0
    for (let p = 0; p < size; p++) if (this.triangle[p] >= 0) inside[count++] = p
    this.inside = inside.subarray(0, count)
    this.covered = count / camera.density ** 2
  }

  // Calls visit(pixel, v, w) for each pixel of a triangle, with the shares of its corners b and c.
  scan(pixels, a, b, c, slack, visit) {
    const {density, columns} = this
    const ax = pixels[a] * density - 0.5, ay = pixels[a + 1] * density - 0.5
    const bx = pixels[b] * density - 0.5 - ax, by = pixels[b + 1] * density - 0.5 - ay
    const cx = pixels[c] * density - 0.5 - ax, cy = pixels[c + 1] * density - 0.5 - ay
    const per = 1 / (bx * cy - by * cx)
    const left = Math.max(Math.ceil(ax + Math.min(0, bx, cx)), 0)
    const right = Math.min(ax + Math.max(0, bx, cx), columns - 1)
    const bottom = Math.min(ay + Math.max(0, by, cy), this.rows - 1)
    for (let y = Math.max(Math.ceil(ay + Math.min(0, by, cy)), 0); y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const v = ((x - ax) * cy - (y - ay) * cx) * per
        const w = ((y - ay) * bx - (x - ax) * by) * per
        if (v > -slack && w > -slack && v + w < 1 + slack) visit(y * columns + x, v, w)
      }
    }
  }

  fill(t, pixels, lights) {
    const {triangles, globe} = this.mesh
    const [a, b, c] = [triangles[t], triangles[t + 1], triangles[t + 2]]
    if (globe && pixels[3 * a + 2] + pixels[3 * b + 2] + pixels[3 * c + 2] < 0) return
    this.scan(pixels, 3 * a, 3 * b, 3 * c, 1e-6, (p, v, w) => {
      const u = 1 - v - w
      const near = u * pixels[3 * a + 2] + v * pixels[3 * b + 2] + w * pixels[3 * c + 2]
      if (near < this.nearness[p]) return
      this.nearness[p] = near
      this.triangle[p] = t
      this.second[p] = v
      this.third[p] = w
      if (lights) this.light[p] = u * lights[a] + v * lights[b] + w * lights[c]
    })
  }

  // Little balls, which grow dimmer with distance.
  fillDiscs(pixels, scale) {
    const {density, columns, mesh} = this
    let depth = 1
    for (let i = 2; i < pixels.length; i += 3) depth = Math.max(depth, Math.abs(pixels[i]))
    mesh.discs.forEach((size, i) => {
      const radius = Math.max(size * scale, 1.5) * density
      const [x0, y0, z] = [pixels[3 * i] * density - 0.5, pixels[3 * i + 1] * density - 0.5, pixels[3 * i + 2]]
      this.slack = Math.max(this.slack, Math.min((1.5 * radius) / density, 20))
      for (let y = Math.max(Math.ceil(y0 - radius), 0); y <= Math.min(y0 + radius, this.rows - 1); y++) {
        for (let x = Math.max(Math.ceil(x0 - radius), 0); x <= Math.min(x0 + radius, columns - 1); x++) {
          const p = y * columns + x
          const bulge = Math.sqrt(1 - ((x - x0) ** 2 + (y - y0) ** 2) / radius ** 2)
          if (!(z + (bulge * radius) / density > this.nearness[p])) continue
          this.nearness[p] = z + (bulge * radius) / density
          this.triangle[p] = 3 * i
          if (mesh.turns) this.light[p] = (226 + (30 * z) / depth) * Math.min(0.72 + 0.5 * bulge, 1)
        }
      }
    })
  }

  // How opaque the hull is at each pixel. Like glass, a face hides more when seen at a slant.
  addHull(pixels) {
    const veil = (this.veil = new Uint8ClampedArray(this.triangle.length))
    for (let a = 0; a < pixels.length; a += 9) {
      const [x, y, z] = [0, 1, 2].map((k) => normalPart(pixels, a, a + 3, a + 6, k))
      const opacity = 42 - 32 * Math.abs(z / (Math.hypot(x, y, z) || 1))
      this.scan(pixels, a, a + 3, a + 6, 0, (p) => (veil[p] += opacity))
    }
  }

  // A dark line where one layer passes in front of another tells them apart.
  darkenFolds() {
    const {nearness, light, columns} = this
    for (let p = columns; p < nearness.length - columns; p++) {
      const beside = Math.min(nearness[p - 1], nearness[p + 1], nearness[p - columns], nearness[p + columns])
      if (nearness[p] - beside > 9) light[p] *= 0.55
    }
  }

  index(x, y) {
    const [column, row] = [Math.floor(x * this.density), Math.floor(y * this.density)]
    const inside = column >= 0 && column < this.columns && row >= 0 && row < this.rows
    return inside ? row * this.columns + column : -1
  }

  // The nearest drawn pixel within the mesh's reach, which only thin ribbons have, or -1.
  nearest(x, y) {
    const reach = this.mesh.reach ?? 0
    let [best, least] = [-1, Infinity]
    for (let dy = -reach; dy <= reach; dy++) {
      for (let dx = -reach; dx <= reach; dx++) {
        const [p, distance] = [this.index(x + dx, y + dy), Math.hypot(dx, dy)]
        if (p >= 0 && this.triangle[p] >= 0 && distance < least) [best, least] = [p, distance]
      }
    }
    return best
  }

  // What is under a pixel, or null.
  pick(x, y) {
    const p = this.nearest(x, y)
    if (p < 0) return null
    const [v, w] = [this.second[p], this.third[p]]
    return {triangle: this.triangle[p] / 3, shares: [1 - v - w, v, w]}
  }

  // The value at a picked place, of a field with `width` numbers at each vertex.
  read({triangle, shares}, values, width = 1, offset = 0) {
    const corner = (k) => values[width * this.mesh.triangles[3 * triangle + k] + offset]
    return shares[0] * corner(0) + shares[1] * corner(1) + shares[2] * corner(2)
  }

  // Whether the projected place at `i` is in front.
  shows(pixels, i) {
    if (this.mesh.globe) return pixels[i + 2] > 0
    const p = this.index(pixels[i], pixels[i + 1])
    return !this.mesh.turns || Boolean(this.veil) || p < 0 || pixels[i + 2] > this.nearness[p] - this.slack
  }

  // `colours` holds 256 of them, packed as the canvas packs them.
  paint(pen, colours, values, low, high) {
    const {second, third, mesh: {triangles}} = this
    const levels = new Float32Array(this.mesh.vertices.length / 3)
    for (let i = 0; values && i < levels.length; i++) levels[i] = (256 * (values[i] - low)) / (high - low)
    const {triangle, inside, light} = this
    const out = this.blank()
    for (let i = 0; i < inside.length; i++) {
      const p = inside[i], t = triangle[p], a = levels[triangles[t]]
      const level = a + second[p] * (levels[triangles[t + 1]] - a) + third[p] * (levels[triangles[t + 2]] - a)
      const colour = colours[level > 0 ? (level < 255 ? level | 0 : 255) : 0]
      out[p] = light[p] === 256 ? 0xff000000 | colour : lit(colour, light[p])
    }
    pen.putImageData(this.image, 0, 0)
  }

  // The likeliest class's colour, which pales as the next class comes closer.
  paintClasses(pen, chances, count) {
    const {triangle, second, third, mesh: {triangles}} = this
    const out = this.blank()
    for (const p of this.inside) {
      const t = triangle[p], v = second[p], w = third[p]
      const a = count * triangles[t], b = count * triangles[t + 1], c = count * triangles[t + 2]
      let best = 0, most = 0, next = 0
      for (let k = 0; k < count; k++) {
        const chance = (1 - v - w) * chances[a + k] + v * chances[b + k] + w * chances[c + k]
        next = Math.max(next, Math.min(most, chance))
        if (chance > most) ((most = chance), (best = k))
      }
      out[p] = lit(~lit(~PACKED.classes[best], 50 + 170 * (most - next)), this.light[p])
    }
    pen.putImageData(this.image, 0, 0)
  }

  // The pixels of one image that all the maps paint on in turn. Those outside never change.
  blank() {
    if (!this.image) {
      this.image = new ImageData(this.columns || 1, this.rows || 1)
      this.pixels = new Uint32Array(this.image.data.buffer)
      this.veil?.forEach((opacity, p) => (this.pixels[p] = (opacity << 24) | GLASS))
      this.land?.forEach((p) => (this.pixels[p] = lit(LAND, this.light[p])))
    }
    return this.pixels
  }
}

// A packed colour at a brightness out of 256.
function lit(colour, light) {
  return 0xff000000 | ((((colour & 0xff00ff) * (light | 0)) >>> 8) & 0xff00ff) | ((((colour & 0xff00) * (light | 0)) >>> 8) & 0xff00)
}

// Component k of (b − a) × (c − a).
function normalPart(pixels, a, b, c, k) {
  const i = (k + 1) % 3, j = (k + 2) % 3
  return (pixels[b + i] - pixels[a + i]) * (pixels[c + j] - pixels[a + j])
    - (pixels[b + j] - pixels[a + j]) * (pixels[c + i] - pixels[a + i])
}

// Brightness at each vertex, out of 256. It is gentle, so that colours still match their scale.
// A triangle may face either way.
function lighting(pixels, triangles) {
  const [facing, areas] = [0, 1].map(() => new Float32Array(pixels.length / 3))
  for (let t = 0; t < triangles.length; t += 3) {
    const [a, b, c] = [3 * triangles[t], 3 * triangles[t + 1], 3 * triangles[t + 2]]
    const x = normalPart(pixels, a, b, c, 0), y = normalPart(pixels, a, b, c, 1), z = normalPart(pixels, a, b, c, 2)
    const part = Math.abs(-0.3 * x - 0.4 * y + 0.866 * z), area = Math.sqrt(x * x + y * y + z * z)
    for (let k = t; k < t + 3; k++) {
      facing[triangles[k]] += part
      areas[triangles[k]] += area
    }
  }
  return facing.map((part, i) => 190 + (66 * part) / (areas[i] || 1))
}
