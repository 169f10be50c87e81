// @ts-check
// The browser's side of `fields.py`: a labelled box for text, perhaps above a slider.
import {adopt} from "../component.js"
import {element, flag, say} from "../linked_maps/web/dom.js"

// In milliseconds: a slider sends its next position after so long, even without a receipt.
const PATIENCE = 5000

export function render({model, view}) {
  adopt(view)
  const box = element("input", {id: "box", type: "text", autocomplete: "off", autocapitalize: "off", spellcheck: "false", "aria-describedby": "problem"})
  const slider = element("input", {type: "range", autocomplete: "off"})
  const [label, hint] = [element("label", {for: "box"}), element("p.hint")]
  const problem = element("p.problem", {id: "problem", role: "alert"})
  let isEdited = false
  // A slider has one position on its way at a time, so that a slow map builds up no queue.
  let waiting, unsent, receipt

  function submit() {
    if (isEdited) model.send_msg({typed: box.value})
    isEdited = false
  }

  function slide(isReleased) {
    unsent = {slid: slider.valueAsNumber, isReleased}
    slider.style.setProperty("--share", share(slider))
    if (!waiting) sendPosition()
  }

  function sendPosition() {
    clearTimeout(waiting)
    waiting = unsent && setTimeout(sendPosition, PATIENCE)
    if (!unsent) return
    model.send_msg(unsent)
    unsent = undefined
    dispatchEvent(new Event("ingp-slide"))
  }

  function show() {
    const {shown} = model
    say(label, shown.label)
    say(hint, shown.hint)
    say(problem, shown.problem)
    flag(label, "title", shown.about)
    flag(box, "aria-label", shown.spoken || shown.label)
    flag(box, "placeholder", shown.placeholder)
    flag(box, "aria-invalid", Boolean(shown.problem))
    if (!isEdited) box.value = shown.text
    if (receipt !== shown.receipt) sendPosition()
    receipt = shown.receipt
    slider.hidden = !shown.track
    if (!shown.track) return
    const [min, max, step] = shown.track
    for (const [name, value] of Object.entries({min, max, step, "aria-label": shown.label, "aria-valuetext": shown.text})) flag(slider, name, value)
    if (!waiting) slider.value = shown.position
    slider.style.setProperty("--share", share(slider))
  }

  box.oninput = () => (isEdited = true)
  box.onblur = submit
  box.onkeydown = ({key}) => {
    if (key === "Enter") submit()
    if (key === "Escape") ((isEdited = false), show())
  }
  slider.oninput = () => slide(false)
  slider.onchange = () => model.shown.reports_release && slide(true)
  model.on("shown", show)
  model.on("remove", () => clearTimeout(waiting))
  show()
  return element("div.parts", {}, element("div.line", {}, label, box), problem, hint, slider)
}

function share({min, max, value}) {
  return `${(100 * (value - min)) / (max - min || 1)}%`
}
