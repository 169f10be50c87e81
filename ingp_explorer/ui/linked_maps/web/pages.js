// The views that are only text.
import {button, element, say} from "./dom.js"

export class ScoresView {
  constructor() {
    this.table = element("table")
    this.verdict = element("p.verdict")
    this.advice = element("p.hint")
    this.node = element(
      "section.prose",
      {},
      element("h2", {}, "Does the shore matter for these data?"),
      element("p", {}, "Each observation is left out in turn, and predicted from the others."),
      this.table,
      this.verdict,
      this.advice,
    )
  }

  show({columns = [], table = [], panels = [], verdict = "", advice = "", edition}) {
    if (this.edition === (this.edition = edition)) return
    const row = (tag) => ([title, ...cells]) => element("tr", {}, element("th", {}, title), ...cells.map((cell) => element(tag, {}, cell)))
    this.table.replaceChildren(element("thead", {}, row("th")(["Model", ...columns])), element("tbody", {}, ...table.map(row("td"))))
    say(this.verdict, verdict || (panels.find(({message}) => message)?.message ?? ""))
    say(this.advice, advice)
  }
}

export class NoAtlas {
  constructor(send) {
    const offer = ([label, name]) => button(label, "", () => send({do: "example", name}))
    this.node = element(
      "section.prose",
      {},
      element("h2", {}, "An atlas is learned from a point cloud"),
      element("p", {}, "The shape of this space is known, so it needs none. Pick a cloud to see its charts, and a path that hops between them."),
      element("div.buttons.layouts", {}, ...[["A torus", "torus-cloud"], ["The U", "u-cloud"], ["Pictures", "image-cloud"]].map(offer)),
    )
  }
}

export class CodeView {
  constructor() {
    this.code = element("pre", {tabindex: 0})
    const copy = button("Copy", "", () => navigator.clipboard?.writeText(this.code.textContent))
    const header = element("header", {}, element("h2", {}, "Python that reproduces the screen"), element("div.buttons", {}, copy))
    this.node = element("section.prose", {hidden: ""}, header, this.code)
  }

  show({text = ""}) {
    say(this.code, text)
  }
}
