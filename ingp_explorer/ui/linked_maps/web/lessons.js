// The list of lessons, and the one that stands above the view.
import {button, element, flag, formula} from "./dom.js"

export class LessonList {
  constructor(send) {
    Object.assign(this, {send, node: element("section.lessons")})
  }

  show(lessons) {
    if (!lessons || this.node.children.length) return
    lessons.forEach(([title, gist], i) => {
      const face = element("span", {}, element("i", {}, String(i + 1)), element("b", {}, title), gist)
      this.node.append(button(face, "", () => this.send({do: "lesson", number: i + 1, scene: 0})))
    })
  }
}

export class LessonStrip {
  constructor(send) {
    Object.assign(this, {send, node: element("section.lesson", {hidden: "", "aria-label": "Lesson"})})
    this.parts = {title: element("h2"), text: element("p"), formula: element("p.display"), task: element("span")}
    this.setups = element("div.buttons.layouts")
    this.back = button("Back", "The lesson before", () => this.go(this.lesson.number - 1, 0))
    this.next = button("Next", "The next lesson", () => this.go(this.lesson.number + 1, 0))
    const close = button("Close", "Keep the scene, without the lesson", () => send({do: "leave lesson"}))
    const {title, text, task} = this.parts
    this.node.append(
      element("header", {}, title, this.setups, element("div.buttons", {}, this.back, this.next, close)),
      element("div", {}, text, element("div", {}, this.parts.formula, element("p", {}, element("b", {}, "Try it. "), task))),
    )
  }

  go(number, scene) {
    this.send({do: "lesson", number, scene})
  }

  show(lesson) {
    this.node.hidden = !lesson
    if (!lesson) return
    if (lesson.number !== this.lesson?.number) {
      const texts = {...lesson, title: `${lesson.number}. ${lesson.title}`}
      for (const [name, node] of Object.entries(this.parts)) formula(node, texts[name])
      const labels = lesson.setups.length > 1 ? lesson.setups : ["Start again"]
      this.setups.replaceChildren(...labels.map((label, i) => button(label, "Set up this scene", () => this.go(lesson.number, i))))
      this.back.disabled = lesson.number === 1
      this.next.disabled = lesson.number === lesson.of
    }
    if (lesson.setups.length > 1) [...this.setups.children].forEach((own, i) => flag(own, "aria-pressed", i === lesson.setup))
    this.lesson = lesson
  }
}
