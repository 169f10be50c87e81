// @ts-check
// The drawings that answer a slider come one by one. Painting a frame for each, or for paths that
// are about to be replaced, would hold up the next. So the maps wait a moment, and change together.

// In milliseconds.
const PATIENCE = 50

export class Answer {
  constructor(view, wake) {
    this.view = view
    this.wake = wake
    this.waiting = new Map()
  }

  expect() {
    this.view.isWaiting = true
    this.timer ??= setTimeout(() => this.show(), PATIENCE)
  }

  // The paths are the last of the quick drawings.
  set(name, value) {
    this.waiting.set(name, value)
    if (!this.timer || name === "paths") this.show()
  }

  show() {
    clearTimeout(this.timer)
    this.timer = undefined
    this.view.isWaiting = false
    for (const [name, value] of this.waiting) this.view.set(name, value)
    this.waiting.clear()
    this.wake()
  }
}
