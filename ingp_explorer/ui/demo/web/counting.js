// @ts-check
// The counted kernel as the live maps take it: paths to draw, and estimates from ever more of them.
import {Paths} from "./walker.js"
import {countedKernel} from "./windows.js"

const [FEWEST_STEPS, MOST_STEPS] = [10, 400]
// The paths that are drawn: at most so many, with about so many vertices in all.
const [MOST_DRAWN, DRAWN_VERTICES] = [200, 48000]
const INSTALMENTS = 16
// In milliseconds: how long paths walk before the page has its turn, and how often a long count reports.
const [TURN, PATIENCE] = [20, 400]

const plural = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`

export class Counter {
  constructor(terrain, dt, seed, show) {
    this.terrain = terrain
    this.dt = dt
    this.seed = seed
    this.show = show
  }

  // A new request cancels the one before it. Paths are kept while only N or w changes.
  ask({start, t, nPaths, window, vertices, describe}) {
    clearTimeout(this.timer)
    if (start !== this.paths?.start || t !== this.t) {
      const nSteps = Math.min(Math.max(Math.ceil(t / this.dt - 1e-9), FEWEST_STEPS), MOST_STEPS)
      this.t = t
      this.paths = new Paths(this.terrain, start, t, nSteps, this.seed)
    }
    const {paths, terrain} = this
    const nDrawn = Math.min(Math.floor(DRAWN_VERTICES / paths.nSteps), MOST_DRAWN, nPaths)
    const drawing = {paths: paths.trails(nDrawn, vertices), length: paths.nSteps + 1, lines: [`${plural(paths.nSteps, "step")} each`, `${nDrawn} are drawn`]}
    const marks = new Set(Array.from({length: INSTALMENTS}, (_, i) => Math.round(nPaths ** (i / (INSTALMENTS - 1)))))
    const estimate = (count) => describe(countedKernel(terrain, paths.ends, count, window), plural(count, "path") + (count < nPaths ? " so far" : ""))
    let due = performance.now() + PATIENCE / 4
    const walk = () => {
      paths.extend(nPaths, performance.now() + TURN)
      const done = Math.min(paths.count, nPaths)
      if (done < nPaths) this.timer = setTimeout(walk)
      if (done < nPaths && performance.now() < due) return
      due = performance.now() + PATIENCE
      this.show({...drawing, instalments: lazily([...[...marks].filter((mark) => mark < done), done], estimate)})
    }
    walk()
  }
}

// Like map, but an entry is made when it is first read. After a slider has moved, only the last one is.
function lazily(items, make) {
  const made = []
  items.forEach((item, i) => {
    let entry
    Object.defineProperty(made, i, {get: () => (entry ??= make(item))})
  })
  return made
}
