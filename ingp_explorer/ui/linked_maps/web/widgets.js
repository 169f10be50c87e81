// Each kind of control. It takes its look and set(value), and gives {node, show(look, isHeld)}.
import {button, element, figure, flag, say} from "./dom.js"

const hasChanged = (node, options) => node.options_ !== (node.options_ = JSON.stringify(options))

function typed(type, label, set, parse) {
  const input = element("input", {type, min: 0, step: 1, spellcheck: false})
  input.onchange = () => input.reportValidity() && set(parse(input))
  input.required = type === "number"
  return {
    node: element(`label.${type}`, {}, element("span", {}, label), input),
    show({value, high}, isHeld) {
      if (high) input.max = high
      if (!isHeld) input.value = value
    },
  }
}

export const WIDGETS = {
  heading: ({label}) => ({node: element("h4", {}, label), show() {}}),

  button({label}, set) {
    const node = button(label, "", () => set(null))
    return {node, show: ({disabled}) => (node.disabled = Boolean(disabled))}
  },

  slider({label, slow}, set) {
    const [input, text] = [element("input", {type: "range", "aria-label": label}), element("b")]
    let look
    // The input counts steps, so that it can stand on any value that the server has.
    const value = () => Number(Math.min(look.low + input.valueAsNumber * look.step, look.high).toFixed(9))
    input.oninput = () => (slow ? say(text, figure(value())) : set(value()))
    input.onchange = () => slow && set(value())
    return {
      node: element("label.slider", {}, element("span", {}, `${label} = `, text), input),
      show(next, isHeld) {
        if (!isHeld || !look) {
          look = next
          input.max = Math.ceil((look.high - look.low) / look.step - 1e-6)
          if (!(Math.abs(value() - look.value) < look.step / 2)) input.value = (look.value - look.low) / look.step
        }
        if (!isHeld || !slow) say(text, next.text ?? figure(next.value))
        input.setAttribute("aria-valuetext", text.textContent)
      },
    }
  },

  choice({label, name}, set) {
    const group = element("div", {role: "group", "aria-label": label || name})
    const press = (value) => [...group.children].forEach((own) => flag(own, "aria-pressed", own.textContent === value))
    return {
      node: element("div.choice", {}, ...(label ? [element("span", {}, label)] : []), group),
      show({options, value, slow}, isHeld) {
        if (hasChanged(group, options)) group.replaceChildren(...options.map((own) => button(own, "", () => (slow && press(own), set(own)))))
        if (!isHeld) press(value)
      },
    }
  },

  select({label}, set) {
    const select = element("select", {"aria-label": label, onchange: () => set(select.value)})
    return {
      node: element("label.select", {}, element("span", {}, label), select),
      show({options, value}, isHeld) {
        if (isHeld) return
        if (hasChanged(select, options)) select.replaceChildren(...options.map((own) => element("option", {value: own}, own)))
        select.value = value ?? ""
      },
    }
  },

  menu({label}, set) {
    const list = element("div", {hidden: ""})
    const open = (isOpen) => ((list.hidden = !isOpen), flag(opener, "aria-expanded", isOpen))
    const opener = button(label, "", () => open(list.hidden))
    const node = element("div.menu", {}, opener, list)
    list.onpointerdown = (event) => event.preventDefault()
    node.addEventListener("focusout", (event) => node.contains(event.relatedTarget) || open(false))
    node.addEventListener("keydown", (event) => event.key === "Escape" && (opener.focus(), open(false)))
    return {
      node,
      show({options}) {
        if (hasChanged(list, options)) list.replaceChildren(...options.map((own) => button(own, "", () => (opener.focus(), open(false), set(own)))))
      },
    }
  },

  check({label}, set) {
    const input = element("input", {type: "checkbox", onchange: () => set(input.checked)})
    return {node: element("label.check", {}, input, label), show: ({value}, isHeld) => isHeld || (input.checked = value)}
  },

  text: ({label}, set) => typed("text", label, set, (input) => input.value),

  number: ({label}, set) => typed("number", label, set, (input) => input.valueAsNumber),

  file({label, takes, most}, _, upload) {
    const input = element("input", {type: "file", multiple: ""})
    const node = element("label.file", {}, label, input)
    input.onchange = () => (upload.add(takes, [...input.files], most), (input.value = ""))
    node.ondragover = (event) => (event.preventDefault(), event.stopPropagation(), node.classList.add("over"))
    node.ondragleave = () => node.classList.remove("over")
    node.ondrop = (event) => {
      node.ondragover(event)
      node.ondragleave()
      upload.add(takes, [...event.dataTransfer.files], most)
    }
    return {node, show() {}}
  },

  table() {
    const [table, note] = [element("table"), element("span")]
    const row = (cells, i) => element("tr", {}, ...cells.map((cell) => element(i ? "td" : "th", {}, cell)))
    return {
      node: element("div.preview", {}, element("div", {}, table), note),
      show: ({cells, label}) => (table.replaceChildren(...cells.map(row)), say(note, label)),
    }
  },
}
