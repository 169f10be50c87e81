// The whole page: the tabs, the sidebar, the view, and what the app has to say.
import {AtlasView} from "./atlas.js"
import {button, element, formula, say} from "./dom.js"
import {download, downloadPicture} from "./download.js"
import {Editor} from "./editor.js"
import {animate} from "./frames.js"
import {Gallery} from "./gallery.js"
import {LessonList, LessonStrip} from "./lessons.js"
import {Line} from "./line.js"
import {Maps} from "./maps.js"
import {CodeView, NoAtlas, ScoresView} from "./pages.js"
import {Sheet} from "./sheet.js"
import {Sidebar} from "./sidebar.js"
import {Tabs} from "./tabs.js"

const HINTS = {
  probe: "Click to move the probe; drag to move the view.",
  observe: "Click a map to add an observation, or on one to change it.",
  label: "Pick a class below the maps, and click to give it to a place.",
  erase: "Click an observation to erase it.",
}
// Progress shows for work that takes longer than this, in milliseconds.
const PATIENCE = 350

export function render({model}) {
  const send = (action) => line.send(action)
  const editor = new Editor()
  const views = {
    explore: new Maps(send, editor),
    scores: new ScoresView(),
    code: new CodeView(),
    atlas: new AtlasView(),
    noAtlas: new NoAtlas(send),
    gallery: new Gallery(send),
    lessons: new LessonList(send),
    sheet: new Sheet(send),
  }
  const [tabs, sidebar, lesson] = [new Tabs(send), new Sidebar(send), new LessonStrip(send)]
  const [description, hint, work, notice] = ["span", "span.hint", "span", "span"].map((tag) => element(tag))
  say(hint, "Starting. The very first time, that takes a quarter of a minute.")
  const cancel = button("Cancel", "Keep things as they are", () => send({do: "cancel"}))
  const progress = element("div.progress", {role: "status"}, work, cancel)
  const alert = element("div.notice", {role: "alert", hidden: ""}, notice, button("Dismiss", "", () => send({do: "dismiss"})))
  const silence = element("div.lost", {role: "alert", hidden: ""}, "The app is not answering. If it has stopped, start it and load this page again.")
  const top = element("div.top", {}, element("p.about", {}, description, " ", hint), tabs.pages)
  const fold = button("☰", "Hide or show the controls", () => board.classList.toggle("folded"))
  fold.setAttribute("aria-label", fold.title)
  const banner = element("div.banner", {}, fold, element("h1", {}, "in-GP Explorer"), tabs.node, sidebar.upload.node)
  const main = element("main", {tabindex: -1}, lesson.node, top, ...Object.values(views).map((view) => view.node), progress, alert, silence, editor.node)
  const board = element("div.whole", {}, banner, main, sidebar.node)
  board.onkeydown = (event) => {
    if (event.key === "Escape" && !views.sheet.node.hidden) send({do: "leave sheet"})
    const isTyping = event.target.matches("input[type=text], input[type=number]")
    if (event.key === "z" && (event.ctrlKey || event.metaKey) && !isTyping) send({do: "undo"})
  }

  let patience, readdressing
  const showStatus = (status) => {
    const labels = Object.values(status.busy)
    tabs.show(status)
    lesson.show(status.lesson)
    views.lessons.show(status.lessons)
    for (const view of [views.explore, views.gallery]) view.setStatus(status)
    if (status.about) formula(description, status.about)
    else say(description, status.description)
    say(hint, status.view === "explore" ? (HINTS[status.tool] ?? "") : "")
    say(work, labels.length ? `${labels[0]}…` : "")
    board.setAttribute("aria-busy", labels.length > 0)
    if (labels.length) patience ??= setTimeout(() => board.classList.add("slow"), PATIENCE)
    else {
      patience = clearTimeout(patience)
      board.classList.remove("slow")
    }
    clearTimeout(readdressing)
    if (typeof status.query === "string" && !status.busy.scene) {
      readdressing = setTimeout(() => location.search.slice(1) === status.query || history.replaceState(null, "", `${location.pathname}${status.query && "?"}${status.query}`), 300)
    }
    cancel.hidden = !status.busy.scene && !status.busy.fit
    alert.hidden = !status.notice
    alert.classList.toggle("refusal", Boolean(status.notice?.is_refusal))
    say(notice, status.notice?.text ?? "")
  }

  const wake = animate(board, [views.explore, views.atlas, views.gallery])
  const onNews = (names) => {
    wake()
    const {stage, status, sheet, atlas, gallery, comparison, code} = line.latest
    if (!status.view) return
    const [focused, hadSheet] = [board.querySelector(":focus"), !views.sheet.node.hidden]
    let shown = sheet.tool ? "sheet" : status.view in views ? status.view : "gallery"
    if (shown === "atlas" && !status.has_atlas) shown = "noAtlas"
    for (const [name, view] of Object.entries(views)) if (view.node.hidden !== (name !== shown)) view.node.hidden = name !== shown
    top.hidden = shown === "sheet"
    for (const name of names) {
      if (name === "stage") for (const view of [views.explore, views.gallery]) view.setStage(stage)
      else if (name === "sheet") views.sheet.show(sheet)
      else if (name === "code") views.code.show(code)
      else if (name === "status") showStatus(status)
      else if (["marks", "tally", "slices", "comparison"].includes(name)) views.explore.set(name, line.latest[name])
    }
    if (shown === "scores") views.scores.show(comparison)
    if (shown === "gallery") views.gallery.show(gallery)
    views.atlas.show(stage, atlas)
    sidebar.show(line.latest.sidebar.controls ?? [], status.busy)
    // The keyboard goes on from the new view, and is never left outside the app.
    if (focused && shown === "sheet" && !hadSheet) views.sheet.map.focus({preventScroll: true})
    else if (focused && (!focused.isConnected || focused.closest("[hidden], :disabled"))) main.focus({preventScroll: true})
  }
  const line = new Line(model, onNews, (isSilent) => (silence.hidden = !isSilent))
  for (const view of Object.values(views)) view.node.hidden = true
  line.open()
  line.catchUp()
  model.on("msg:custom", ({name, data}) => {
    if (data) download(name, new Blob([Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0))]))
    else downloadPicture(name, views.explore.node)
  })

  return board
}
