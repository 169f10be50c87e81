// The controls, which `ui/controls.py` describes.
import {element, say} from "./dom.js"
import {Upload} from "./upload.js"
import {WIDGETS} from "./widgets.js"

// While a slider is dragged, its next value waits this long for the last one's pictures.
const PACE = 120

export class Sidebar {
  constructor(send) {
    Object.assign(this, {send, controls: new Map(), looks: [], busy: {}, upload: new Upload(send)})
    this.form = element("div.form")
    this.help = element("p.help", {"aria-hidden": "true"})
    this.node = element("aside", {"aria-label": "Controls"}, this.form, this.help)
    this.form.onpointerleave = () => say(this.help, "")
  }

  show(looks, busy) {
    Object.assign(this, {looks, busy})
    this.node.hidden = !looks.length
    const controls = looks.map((look) => this.control(look))
    const kept = new Set(controls.map(({node}) => node))
    for (const node of [...this.form.children]) if (!kept.has(node)) node.remove()
    controls.forEach((control, i) => {
      if (this.form.children[i] !== control.node) this.form.insertBefore(control.node, this.form.children[i] ?? null)
      this.flush(control)
      // The server's value would tug at the user's hand while it lags behind.
      const isHeld = control.isSending || "next" in control || (control.isMoved &&= Boolean(looks[i].slow && busy.scene))
      const text = JSON.stringify([looks[i], isHeld])
      if (text === control.text) return
      Object.assign(control, {text, look: looks[i]})
      control.node.style.gridColumn = `span ${looks[i].span ?? 12}`
      control.show(looks[i], isHeld)
    })
  }

  control(look) {
    const key = `${look.kind} ${look.name}`
    if (!this.controls.has(key)) {
      const control = WIDGETS[look.kind](look, (value) => this.set(control, value), this.upload)
      control.node.classList.add(`${look.kind}-${look.name}`.replaceAll(" ", "-"))
      const explain = () => say(this.help, control.look.help ?? "")
      for (const type of ["pointerenter", "focusin"]) control.node.addEventListener(type, explain)
      for (const input of control.node.querySelectorAll("input, select")) input.setAttribute("aria-description", look.help ?? "")
      this.controls.set(key, control)
    }
    return this.controls.get(key)
  }

  set(control, value) {
    Object.assign(control, {next: value, isMoved: true, text: null})
    this.flush(control)
  }

  // Only one value of a control is ever on its way, so no queue builds up.
  flush(control) {
    if (control.isSending || !("next" in control)) return
    const wait = control.sentAt + PACE - performance.now()
    if (control.look.kind === "slider" && Object.keys(this.busy).length && wait > 0) {
      clearTimeout(control.timer)
      control.timer = setTimeout(() => this.flush(control), wait)
      return
    }
    Object.assign(control, {isSending: true, sentAt: performance.now()})
    this.send({do: "set", name: control.look.name, value: control.next}).then(() => {
      control.isSending = false
      this.show(this.looks, this.busy)
    })
    delete control.next
  }
}
