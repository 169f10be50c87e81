// @ts-check
// What every component of `component.py` does first.

// Bokeh 3.9 takes a model that came after the page for the browser's own, and would send all of it
// back to the server with its first message.
export function adopt({model}) {
  model.document?._new_models?.delete(model)
}
