// @ts-check
// A labelled slider over the stops that `sliders.py` has chosen.
import {element, say} from "../../linked_maps/web/dom.js"

export class Slider {
  constructor(id, label, help, {values, texts, start}, onChange) {
    this.values = values
    this.texts = texts
    this.input = element("input", {id, type: "range", min: 0, max: values.length - 1, value: start, oninput: () => (this.tell(), onChange())})
    // A reloaded page would otherwise move the thumb back to where it was.
    this.input.autocomplete = "off"
    this.output = element("output", {for: id, "aria-hidden": true})
    this.node = element("div.slider", {title: help}, element("label", {for: id}, label), this.output, this.input)
    this.tell()
  }

  get stop() {
    return this.input.valueAsNumber
  }

  get value() {
    return this.values[this.stop]
  }

  tell() {
    say(this.output, this.texts[this.stop])
    this.input.setAttribute("aria-valuetext", this.texts[this.stop])
  }
}
