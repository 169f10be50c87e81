// @ts-check
// Writes the query of `address.py` into the page's address, and tells it of Back and Forward.
import {adopt} from "../component.js"

export function render({model, view}) {
  adopt(view)
  let nMoves = 0
  function write() {
    const {query, is_step, n_moves} = model.written
    // What was written before the server heard of the last move belongs to another entry.
    if (n_moves !== nMoves || query === location.search.slice(1)) return
    history[is_step ? "pushState" : "replaceState"](null, "", location.pathname + (query && `?${query}`) + location.hash)
  }
  const tell = () => (nMoves++, model.send_msg(location.search.slice(1)))
  addEventListener("popstate", tell)
  model.on("remove", () => removeEventListener("popstate", tell))
  model.on("written", write)
  write()
}
