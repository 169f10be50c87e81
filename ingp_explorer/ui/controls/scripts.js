// Asks `scripts.py` for a library, unless this page has it or is already waiting for it.

const mathjax = () => Bokeh.require("models/text/providers").default_provider
const HAS = {
  tabulator: () => window.Tabulator,
  filedropper: () => window.FilePond,
  mathjax: () => mathjax().MathJax,
}

export function render({model, view}) {
  // Else Bokeh takes a model that came late for the browser's own, and sends all of it back.
  view.model.document._new_models?.delete(view.model)
  const {library} = model
  const coming = (window.ingpExplorerScripts ??= {})
  let isRemoved = false
  const removed = new Promise((done) => model.on("remove", done)).then(() => void (isRemoved = true))

  async function ask() {
    const sent = new Promise((done) => model.on("msg:custom", done))
    model.send_msg("missing")
    const sources = await Promise.race([sent, removed])
    if (!sources) return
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

// Where a notebook has RequireJS, a library would register there and not define its global.
function run(texts) {
  const {define} = window
  window.define = undefined
  Bokeh[Bokeh.version] = Bokeh // MathJax registers there, and a notebook may have two Bokehs.
  try {
    for (const text of texts) window.eval(text)
  } finally {
    window.define = define
  }
}

async function load(text) {
  const module = await import(URL.createObjectURL(new Blob([text], {type: "text/javascript"})))
  return module.default ?? module
}
