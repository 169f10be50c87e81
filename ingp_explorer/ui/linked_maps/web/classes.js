// The key to the classes' colours, which is also where the class to label with is picked.
import {button, element, flag} from "./dom.js"

export class ClassKey {
  constructor() {
    Object.assign(this, {known: [], typed: [], chosen: null, isPicking: false})
    this.chips = element("span.chips")
    this.input = element("input", {type: "text", placeholder: "New class", "aria-label": "New class", maxlength: 40, size: 9})
    this.input.onchange = () => {
      const name = this.input.value.trim().replace(/\s+/g, " ")
      this.input.value = ""
      if (name) (this.typed.push((this.chosen = name)), this.paint())
    }
    this.node = element("div.key", {hidden: ""}, this.chips, this.input)
  }

  show(known = this.known, isPicking = this.isPicking) {
    if (JSON.stringify([known, isPicking]) === JSON.stringify([this.known, this.isPicking])) return
    // What was typed for one scene's classes is no use in another's.
    if (!this.known.every((name, i) => known[i] === name)) this.typed = []
    Object.assign(this, {known, isPicking})
    this.paint()
  }

  paint() {
    const names = [...new Set([...this.known, ...(this.isPicking ? this.typed : [])])]
    for (const spare of ["A", "B"]) if (this.isPicking && names.length < 2 && !names.includes(spare)) names.push(spare)
    if (!names.includes(this.chosen)) this.chosen = names[0]
    const press = () => chips.forEach((chip, i) => this.isPicking && flag(chip, "aria-pressed", names[i] === this.chosen))
    const chips = names.map((name, i) => {
      const chip = this.isPicking ? button(name, "Label with this class", () => ((this.chosen = name), press())) : element("span", {}, name)
      chip.style.setProperty("--colour", PALETTES.classes[i] ?? "#fff")
      return chip
    })
    press()
    this.chips.replaceChildren(...chips)
    this.input.hidden = !this.isPicking
    this.node.hidden = !names.length
  }
}
