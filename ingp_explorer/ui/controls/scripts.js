// @ts-check
// Asks `scripts.py` for a library, unless this page has it or is already waiting for it.
import {adopt} from "../component.js"

const mathjax = () => Bokeh.require("models/text/providers").default_provider
const HAS = {
  tabulator: () => window.Tabulator,
  filedropper: () => window.FilePond,
  mathjax: () => mathjax().MathJax,
}

// In milliseconds: how long FilePond is painted in each frame after an event, and how often otherwise.
const [AWAKE, REST] = [2000, 250]
const WAKING = ["pointerdown", "keydown", "dragover", "drop", "change", ...["init", "addfile", "processfileprogress"].map((name) => `FilePond:${name}`)]

export function render({model, view}) {
  adopt(view)
  const {library} = model
  const coming = (window.ingpExplorerScripts ??= {})
  let isRemoved = false
  const removed = new Promise((done) => model.on("remove", done)).then(() => void (isRemoved = true))

  async function ask() {
    const sent = new Promise((done) => model.on("msg:custom", done))
    model.send_msg("missing")
    const sources = await Promise.race([sent, removed])
    if (!sources) return
    if (library === "filedropper") paceFilePond()
    run(sources.scripts)
    const modules = Object.entries(sources.modules ?? {}).map(async ([name, text]) => [name, await load(text)])
    Object.assign(window, Object.fromEntries(await Promise.all(modules)))
    if (library === "mathjax") await mathjax().fetch()
    if (!HAS[library]()) throw new Error(`${library} did not load`)
  }

  async function wait() {
    while (!isRemoved && !HAS[library]()) {
      await (coming[library] ??= ask().finally(() => delete coming[library]))
    }
    if (!isRemoved) model.send_msg("ready")
  }

  wait().catch((error) => {
    console.error(error)
    model.send_msg("failed")
  })
}

// FilePond would ask for sixty frames a second for good, even out of sight. It hands its painting to
// a loop that is already there, and this one slows down while nobody uses a drop zone.
function paceFilePond() {
  if (window.__framePainter) return
  const {readers, writers} = (window.__framePainter = {readers: [], writers: []})
  let until = performance.now() + AWAKE, timer

  function paint(now) {
    const isAwake = now < until && !document.hidden
    timer = isAwake ? void requestAnimationFrame(paint) : setTimeout(() => paint(performance.now()), REST)
    for (const step of [...readers, ...writers]) step(now)
  }

  function wake(event) {
    if (!event.composedPath().some((node) => node.classList?.contains("filepond--root"))) return
    until = performance.now() + AWAKE
    if (!timer || document.hidden) return
    timer = clearTimeout(timer)
    requestAnimationFrame(paint)
  }

  for (const type of WAKING) addEventListener(type, wake, {capture: true, passive: true})
  paint(performance.now())
}

// Where a notebook has RequireJS, a library would register there and not define its global.
function run(texts) {
  const {define} = window
  window.define = undefined
  Bokeh[Bokeh.version] = Bokeh // MathJax registers there, and a notebook may have two Bokehs.
  try {
    // biome-ignore lint/security/noGlobalEval: these are Panel's and Bokeh's own bundles.
    for (const text of texts) window.eval(text)
  } finally {
    window.define = define
  }
}

async function load(text) {
  const module = await import(URL.createObjectURL(new Blob([text], {type: "text/javascript"})))
  return module.default ?? module
}
