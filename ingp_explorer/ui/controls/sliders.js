// @ts-check
// Keeps a logarithmic `slider` and its `input` in step. Only the input talks to the server, and it
// has one value on its way at a time, so that a slow browser builds up no queue of pictures.
if (news === "heard") slider.waiting = clearTimeout(slider.waiting)

function slidValue() {
  if (slider.value === Math.log10(input.value)) return input.value
  const slid = Number((10 ** slider.value).toPrecision(is_whole ? 2 : 3))
  return Math.min(Math.max(is_whole ? Math.round(slid) : slid, low), high)
}

// The live maps may already hold this value's pictures. The slider's tag is its unit.
if (news === "slid") dispatchEvent(new CustomEvent("ingp-slide", {detail: {slider: key, value: slidValue() * slider.tags[0]}}))

function send() {
  const value = slidValue()
  if (value === input.value) return
  const decimals = is_whole ? 0 : Math.max(2 - Math.floor(Math.log10(value)), 0)
  input.setv({format: decimals ? `0,0.[${"0".repeat(decimals)}]` : "0,0"}, {sync: false})
  input.value = slider.sent = value
  slider.waiting = setTimeout(() => ((slider.waiting = undefined), send()), 2000)
}

if (news !== "typed") {
  if (!slider.waiting && input.value > 0) send()
} else if (input.value > 0 && input.value !== slider.sent) {
  slider.sent = undefined
  slider.value = Math.log10(input.value)
}
