// @ts-check
// Holds the drawings for the next stops of the slider for t, and shows them as it gets there.
// Of those and the server's last word, the one whose t is nearest to the slider's is on screen.

const FOLLOWING = ["paths", "kernels", "models"]
// In milliseconds: once the slider has been still for so long, only the server's drawings count.
const PATIENCE = 3000

export class NearbyTimes {
  constructor(show) {
    this.show = show
    this.latest = {}
    this.shown = {}
    this.stops = []
  }

  // Takes what the server sends, and passes on what is to be shown.
  set(name, value) {
    if (name === "nearby") {
      const {slider, stops = [], kept = []} = value
      if (slider !== this.slider) this.t = undefined
      this.slider = slider
      this.stops = [...this.stops.filter(({t}) => kept.includes(t)), ...stops]
      this.update()
    } else if (FOLLOWING.includes(name)) {
      this.latest[name] = value
      this.update()
    } else this.show(name, value)
  }

  slide({slider, value}) {
    if (slider !== this.slider) return
    this.t = value
    clearTimeout(this.timer)
    this.timer = setTimeout(() => ((this.t = undefined), this.update()), PATIENCE)
    this.update()
  }

  update() {
    // It is NaN for a refusal, or while the slider is still, and then no stop is nearer.
    const distance = ({t}) => Math.abs(Math.log(t / this.t))
    for (const [name, latest] of Object.entries(this.latest)) {
      const nearest = this.stops.reduce((best, stop) => (distance(stop) < distance(best) - 1e-9 ? stop : best), latest)
      const [wasNearest, wasLatest] = this.shown[name] ?? []
      if (nearest === wasNearest && (name !== "models" || latest === wasLatest)) continue
      this.shown[name] = [nearest, latest]
      this.show(name, nearest === latest ? latest : name === "models" ? withModel(latest, nearest.models) : nearest[name])
    }
  }
}

// A stop has only the in-GP's panel, with the scale and the verdict that go with it.
function withModel({panels}, stop) {
  const [changed] = stop.panels
  const {low, high} = changed
  return {...stop, panels: panels.map((panel) => (panel.title === changed.title ? changed : {...panel, low, high}))}
}
