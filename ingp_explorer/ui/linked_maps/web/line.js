// The line to the server. Each action has a ticket, and the server says which it heard last.
import {unpack} from "./packets.js"

// In milliseconds: how often lost drawings are asked for, and when the server counts as gone.
const CHECK = 1500
const SILENCE = 10000

export class Line {
  // Calls onNews(names) with the drawings that have changed, and onSilence(isSilent).
  constructor(model, onNews, onSilence) {
    Object.assign(this, {model, onNews, latest: {}, id: Math.random(), sent: 0, heard: 0, since: 0, waiting: []})
    this.arrived = new Set(DRAWINGS)
    for (const name of DRAWINGS) {
      model.on(name, () => {
        if (!this.arrived.size) queueMicrotask(() => this.open())
        this.arrived.add(name)
      })
    }
    this.checking = setInterval(() => {
      const isUnheard = this.heard < this.sent
      onSilence(isUnheard && performance.now() - this.since > SILENCE)
      const isAwaited = isUnheard || !this.latest.stage.vertices || Object.keys(this.latest.status.busy ?? {}).length
      if (isAwaited && !document.hidden && performance.now() > this.quietUntil) this.catchUp()
    }, CHECK)
    model.on("remove", () => clearInterval(this.checking))
  }

  open() {
    const news = []
    for (const name of DRAWINGS.filter((own) => this.arrived.has(own))) {
      const drawing = unpack(this.model[name])
      if (drawing.edition <= this.latest[name]?.edition) continue
      this.latest[name] = drawing
      news.push(name)
    }
    this.arrived.clear()
    this.quietUntil = performance.now() + CHECK
    const [id, number] = this.latest.status.heard ?? []
    if (id === this.id) this.heard = number
    this.onNews(news)
    this.waiting = this.waiting.filter(([own, done]) => own > this.heard || void done())
  }

  // What is sent while the page connects can get lost, or overtaken. So say what has arrived.
  catchUp() {
    const editions = Object.entries(this.latest).map(([name, {edition}]) => [name, edition ?? null])
    this.model.send_msg({do: "catch up", ...Object.fromEntries(editions)})
  }

  // The promise is kept when the server has heard it.
  send(action) {
    if (this.heard === this.sent) this.since = performance.now()
    this.model.send_msg({...action, ticket: [this.id, ++this.sent]})
    return new Promise((done) => this.waiting.push([this.sent, done]))
  }
}
