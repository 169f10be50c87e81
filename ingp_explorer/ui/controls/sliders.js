// Keeps a logarithmic `slider` and its `input` in step. Only the input talks to the server.
const slid = Number((10 ** slider.value).toPrecision(is_whole ? 2 : 3))
const value = Math.min(Math.max(is_whole ? Math.round(slid) : slid, low), high)
if (value === input.value || !(input.value > 0) || slider.value === Math.log10(input.value)) return
if (cb_obj === input) {
  slider.value = Math.log10(input.value)
} else {
  const decimals = is_whole ? 0 : Math.max(2 - Math.floor(Math.log10(value)), 0)
  input.setv({format: decimals ? `0,0.[${"0".repeat(decimals)}]` : "0,0"}, {sync: false})
  input.value = value
}
