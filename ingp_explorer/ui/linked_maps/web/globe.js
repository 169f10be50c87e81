// @ts-check
// The ball under a sea. Its land hides the far side.

// Packed as the canvas packs it.
export const LAND = 0xcddfe6
// The sea's flat triangles end a little short of the ball's edge, which must not show as land.
const LIMB = 0.995

// Lights the ball, and gives the pixels of a raster that show land.
export function landOf(raster, camera) {
  const {density, columns, rows} = raster
  const [x0, y0] = camera.project([0, 0, 0])
  const radius = raster.mesh.globe * camera.scale
  const land = []
  for (let row = 0, p = 0; row < rows; row++) {
    const y = ((row + 0.5) / density - y0) / radius
    for (let column = 0; column < columns; column++, p++) {
      const x = ((column + 0.5) / density - x0) / radius
      const squared = x * x + y * y
      if (squared > 1) continue
      raster.light[p] = 200 + 56 * Math.max(-0.2 * x - 0.3 * y + 0.93 * Math.sqrt(1 - squared), 0)
      if (raster.triangle[p] < 0 && squared < LIMB) land.push(p)
    }
  }
  return land
}

// Adds the ball's edge to a path.
export function addLimb(path, radius, camera) {
  const [x, y] = camera.project([0, 0, 0])
  path.moveTo(x + radius * camera.scale, y)
  path.arc(x, y, radius * camera.scale, 0, 2 * Math.PI)
}

// Half the width and height that show a sea from its first angles. A wide one gets the whole ball.
export function halfOfGlobe(places, radius, [yaw, pitch]) {
  const [a, b, c, d] = [Math.cos(yaw), Math.sin(yaw), Math.sin(pitch), Math.cos(pitch)]
  let [across, up] = [0, 0]
  for (let i = 0; i < places.length; i += 3) {
    across = Math.max(across, Math.abs(a * places[i] - b * places[i + 1]))
    up = Math.max(up, Math.abs(c * (b * places[i] + a * places[i + 1]) + d * places[i + 2]))
  }
  return Math.max(across, up) > 0.7 * radius ? [radius, radius] : [1.1 * across, 1.1 * up]
}
