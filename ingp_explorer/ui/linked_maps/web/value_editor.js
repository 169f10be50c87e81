// The little box in which an observation's value is typed.
import {button, element} from "./dom.js"

export class ValueEditor {
  constructor() {
    this.input = element("input", {"aria-label": "Observed value", inputmode: "decimal", size: 8})
    this.input.oninput = () => this.input.setCustomValidity("")
    const ok = element("button", {type: "submit"}, "OK")
    this.node = element("form.editor", {hidden: ""}, this.input, ok, button("Cancel", "Esc", () => this.close()))
    this.node.onsubmit = (event) => {
      event.preventDefault()
      this.submit()
    }
    this.node.onkeydown = (event) => {
      event.stopPropagation()
      if (event.key === "Escape") this.close()
    }
  }

  open(map, x, y, value, onValue) {
    Object.assign(this, {map, onValue})
    this.node.hidden = false
    const [own, host] = [map.getBoundingClientRect(), this.node.parentNode.getBoundingClientRect()]
    const left = Math.min(own.left - host.left + x - 20, host.width - this.node.offsetWidth - 4)
    const top = Math.min(own.top - host.top + y + 10, host.height - this.node.offsetHeight)
    this.node.style.translate = `${Math.max(left, 0)}px ${top}px`
    this.input.value = value
    this.input.setCustomValidity("")
    this.input.focus()
    this.input.select()
  }

  submit() {
    const text = this.input.value.trim().replace("−", "-")
    const value = text ? Number(text.replace(",", ".")) : NaN
    if (Number.isFinite(value) && !/^-?[1-9]\d{0,2},\d{3}$/.test(text)) {
      this.close()
      this.onValue(value)
    } else {
      this.input.setCustomValidity("Type a number such as 3.5, without thousands separators.")
      this.input.reportValidity()
    }
  }

  close() {
    if (this.node.hidden) return
    this.node.hidden = true
    this.map.focus({preventScroll: true})
  }
}
