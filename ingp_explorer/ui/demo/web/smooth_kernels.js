// @ts-check
// The kernels that need no counting. Each has a value at every site, and a last one at the first probe.

// Σ exp(−λt / 2) u(source) u(·)
export function heatKernel({rates, shapes}, source, t) {
  const values = new Float64Array(shapes[0].levels.length)
  shapes.forEach(({levels, low, step}, j) => {
    if (((rates[j] - rates[0]) * t) / 2 > 20) return
    const weight = Math.exp((-rates[j] * t) / 2) * (low + step * levels[source])
    for (let i = 0; i < values.length; i++) values[i] += weight * (low + step * levels[i])
  })
  return values
}

// The normal density of the straight-line distance.
export function straightKernel({sites, dimensions}, source, t) {
  return Float64Array.from({length: sites.length / dimensions}, (_, i) => {
    let squared = 0
    for (let d = 0; d < dimensions; d++) squared += (sites[dimensions * i + d] - sites[dimensions * source + d]) ** 2
    return Math.exp(-squared / (2 * t)) / (2 * Math.PI * t)
  })
}
