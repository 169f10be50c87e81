// Opens what `packets.py` has packed.

const ARRAYS = {float64: Float64Array, float32: Float32Array, int32: Int32Array, uint16: Uint16Array, uint8: Uint8Array}

export function unpack(buffer) {
  if (!buffer?.byteLength) return {}
  const start = 4 + new DataView(buffer).getUint32(0, true)
  return JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, start - 4)), (_, value) => {
    if (value?.$levels) return fromLevels(value)
    if (value?.$roots) return fromRoots(value)
    if (!value?.$array) return value
    const [type, offset, size] = value.$array
    return new ARRAYS[type](buffer, start + offset, size)
  })
}

function fromRoots({$roots: roots, step}) {
  const values = new Float32Array(roots.length)
  for (let i = 0; i < roots.length; i++) values[i] = step * roots[i] * roots[i]
  return values
}

function fromLevels({$levels: levels, low, step}) {
  const points = new Float32Array(levels.length)
  for (let column = 0; column < 3; column++) {
    const [start, size] = [low[column], step[column]]
    for (let i = column; i < levels.length; i += 3) points[i] = levels[i] === 65535 ? NaN : start + size * levels[i]
  }
  return points
}
