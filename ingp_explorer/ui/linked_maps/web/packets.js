// Opens what `packets.py` has packed.

const ARRAYS = {float64: Float64Array, float32: Float32Array, int32: Int32Array, uint16: Uint16Array, uint8: Uint8Array}

export function unpack(buffer) {
  if (!buffer?.byteLength) return {}
  const start = 4 + new DataView(buffer).getUint32(0, true)
  return JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, start - 4)), (_, value) => {
    if (value?.$levels) return fromLevels(value)
    if (!value?.$array) return value
    const [type, offset, size] = value.$array
    return new ARRAYS[type](buffer, start + offset, size)
  })
}

function fromLevels({$levels: levels, low, step}) {
  const points = new Float32Array(levels.length)
  for (let i = 0; i < levels.length; i++) {
    const column = i % low.length
    points[i] = levels[i] === 65535 ? NaN : low[column] + step[column] * levels[i]
  }
  return points
}
