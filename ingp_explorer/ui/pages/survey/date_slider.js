// @ts-check
// The `slider` talks to the server only through the `carrier`, which has one value on its way at a
// time, so that a slow map builds up no queue.
if (news === "heard") slider.waiting = clearTimeout(slider.waiting)

function send() {
  if (slider.value === carrier.value) return
  carrier.value = slider.sent = slider.value
  slider.waiting = setTimeout(() => ((slider.waiting = undefined), send()), 5000)
}

if (news !== "set") {
  if (!slider.waiting && carrier.value !== null) send()
} else if (carrier.value !== slider.sent) {
  slider.sent = undefined
  slider.value = carrier.value
}
