// @ts-check
// Opens what `levels.py` has made.

export function levelled({levels, low, step}) {
  return Float64Array.from(levels, (level) => low + step * level)
}
