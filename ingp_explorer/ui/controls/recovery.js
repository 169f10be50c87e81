// @ts-check
// The bar of `recovery.py`. The scene is in sessionStorage, which belongs to this one tab.
import {adopt} from "../component.js"

const KEY = `ingp-explorer ${location.pathname}`
const SAVE = "Save it under “Load and save” before you reload."

export function render({model, view}) {
  const page = view.model.document
  adopt(view)
  const bar = Object.assign(document.createElement("div"), {className: "bar", role: "alert"})
  let offered = stored(model.user), warning = "", trouble = "", isLost = false

  function say(text, buttons) {
    const make = (tag, textContent, onclick) => Object.assign(document.createElement(tag), {textContent, onclick})
    bar.replaceChildren(make("p", text), ...Object.entries(buttons).map((both) => make("button", ...both)))
  }

  function show() {
    bar.classList.toggle("lost", isLost)
    if (isLost) {
      const scene = model.scene || offered
      const fate = trouble ? " This tab could not keep your scene." : scene ? " Your scene will be offered back." : ""
      say(`Disconnected from the server, so the controls do nothing. Reload once it runs again.${fate}`, {
        Reload: () => location.reload(),
        ...(scene && {"Download the scene": () => download(scene)}),
      })
    } else if (offered) {
      say("This tab has kept your own scene from before.", {
        "Bring it back": () => (model.send_msg(offered), settle()),
        "Download the scene": () => download(offered),
        Discard: () => (store(model.user, model.scene), settle()),
      })
    } else if (warning) say(`${warning} ${SAVE}`, {Dismiss: () => ((warning = ""), show())})
    else bar.replaceChildren()
  }

  function settle() {
    offered = ""
    show()
  }

  function keep() {
    const isKept = store(model.user, model.scene || offered)
    const now = model.too_large || (isKept ? "" : "The browser has no room to keep this scene.")
    if (now !== trouble) warning = trouble = now
    show()
  }

  model.on("scene", keep)
  model.on("too_large", keep)
  page.on_event("connection_lost", () => ((isLost = true), show()))
  page.on_event("client_reconnected", () => ((isLost = false), show()))
  if (model.scene || model.too_large) keep()
  show()
  return bar
}

// A browser may forbid storage altogether.
function stored(user) {
  try {
    if (sessionStorage.getItem(`${KEY} user`) !== user) sessionStorage.removeItem(KEY)
    return sessionStorage.getItem(KEY) ?? ""
  } catch {
    return ""
  }
}

function store(user, scene) {
  try {
    sessionStorage.removeItem(KEY)
    sessionStorage.setItem(`${KEY} user`, user)
    if (scene) sessionStorage.setItem(KEY, scene)
    return true
  } catch {
    return !scene
  }
}

function download(scene) {
  const href = URL.createObjectURL(new Blob([scene], {type: "application/json"}))
  Object.assign(document.createElement("a"), {href, download: "scene.json"}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60000)
}
