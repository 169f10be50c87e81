// @ts-check
// A dialog that fills the window. The browser keeps the focus within it, and closes it at Esc.
import {adopt} from "../component.js"
import {element} from "../linked_maps/web/dom.js"

export function render({model, view}) {
  adopt(view)
  const dialog = element("dialog", {"aria-label": model.title, tabindex: -1}, model.get_child("content"))
  dialog.onclose = () => model.send_msg("closed")
  // A notebook takes Esc for itself.
  dialog.onkeydown = ({key}) => key === "Escape" && dialog.close()
  let opener = document.activeElement
  while (opener?.shadowRoot?.activeElement) opener = opener.shadowRoot.activeElement
  model.on("after_render", () => requestAnimationFrame(() => dialog.isConnected && dialog.showModal()))
  model.on("remove", () => {
    dialog.onclose = null
    if (opener instanceof HTMLElement) opener.focus({preventScroll: true})
  })
  return dialog
}
