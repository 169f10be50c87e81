// The names that the scripts use without importing them, for the type checker.

declare const Bokeh: any

interface Window {
  __framePainter?: {readers: Function[]; writers: Function[]}
  define?: unknown
  FilePond?: unknown
  ingpExplorerFixes?: boolean
  ingpExplorerPages?: WeakSet<object>
  ingpExplorerScripts?: Record<string, Promise<void>>
  Tabulator?: unknown
}
