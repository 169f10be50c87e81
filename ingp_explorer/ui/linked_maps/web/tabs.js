// The tabs in the banner, and the pages of the one that is open.
import {button, element, flag} from "./dom.js"

export class Tabs {
  constructor(send) {
    Object.assign(this, {send, last: {}, node: element("nav", {"aria-label": "Views"}), pages: element("div.buttons.pages")})
  }

  // `views` has rows of [name, tab, label].
  show({views, view}) {
    const go = (what) => this.send({do: "view", what})
    if (!this.tabs) {
      for (const [name, tab] of views) this.last[tab] ??= name
      this.tabs = Object.keys(this.last).map((tab) => button(tab, "", () => go(this.last[tab])))
      this.buttons = views.map(([name, , label]) => button(label, "", () => go(name)))
      this.node.append(...this.tabs)
      this.pages.append(...this.buttons)
    }
    if (view === this.view) return
    const open = views.find(([name]) => name === view)[1]
    const siblings = views.filter(([, tab]) => tab === open)
    this.view = this.last[open] = view
    for (const tab of this.tabs) flag(tab, "aria-pressed", tab.textContent === open)
    views.forEach(([name, tab], i) => {
      this.buttons[i].hidden = tab !== open || siblings.length < 2
      flag(this.buttons[i], "aria-pressed", name === view)
    })
    this.pages.classList.toggle("many", siblings.length > 3)
  }
}
