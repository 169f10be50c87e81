// @ts-check
// What the app mends in Bokeh's widgets, once for each page.

if (!window.ingpExplorerFixes) {
  window.ingpExplorerFixes = true

  // Its tabs ignore the keyboard.
  document.addEventListener("keydown", (event) => {
    const [target] = event.composedPath()
    if (event.key === "Enter" && target instanceof HTMLElement && target.matches(".bk-tab")) target.click()
  })

  // A widget throws if it is disabled before it is rendered, which loses the rest of the server's
  // message (bokeh/bokeh#10296). Rendering reads `disabled` anyway.
  const {prototype} = Bokeh.require("models/widgets/control").ControlView
  const connect = prototype.connect_signals
  prototype.connect_signals = /** @this {{controls(): Iterable<unknown>}} */ function () {
    const controls = this.controls.bind(this)
    this.controls = () => [...controls()].filter(Boolean).values()
    connect.call(this)
  }
}
