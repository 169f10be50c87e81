// The names that the scripts use without importing them, for the type checker.

declare const Bokeh: any

interface Window {
  __framePainter?: {readers: Function[]; writers: Function[]}
  define?: unknown
  FilePond?: unknown
  ingpExplorerFixes?: boolean
  ingpExplorerScripts?: Record<string, Promise<void>>
  Tabulator?: unknown
}

// The arguments of the sliders' callbacks. The first three are Bokeh models.
declare const slider: any, input: any, carrier: any
declare const news: "slid" | "typed" | "set" | "heard"
declare const key: string, low: number, high: number, is_whole: boolean
